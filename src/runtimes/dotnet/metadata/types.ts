/** The names of types, and their attributes. */
import { ensure } from '../../../api';
import { decodeIndex, encodeIndex, type Metadata } from './tables';

const MAX_NESTING = 64;
const VISIBILITY = 7;
const FIRST_NESTED_VISIBILITY = 2;

export interface Attribute {
  /** The row of the method or type that has it. */
  owner: number;
  /** Of its type, without the namespace. */
  name: string;
  /** Its first argument, if that is a string or a type. */
  text(): string;
}

export function typeOfMethod(metadata: Metadata, method: number): number {
  return metadata.lastRowUpTo('TypeDef', 'methods', method);
}

export function enclosingType(metadata: Metadata, type: number): number | undefined {
  if ((metadata.cell('TypeDef', type, 'flags') & VISIBILITY) < FIRST_NESTED_VISIBILITY) return undefined;
  const [row] = metadata.rowsWith('NestedClass', 'nested', type);
  return row && metadata.cell('NestedClass', row, 'enclosing');
}

/** With its namespace and the types around it, all joined by dots. */
export function fullName(metadata: Metadata, type: number, depth = 0): string {
  ensure(depth < MAX_NESTING);
  const outer = enclosingType(metadata, type);
  const prefix = outer ? fullName(metadata, outer, depth + 1) : metadata.text('TypeDef', type, 'namespace');
  return `${prefix}${prefix && '.'}${metadata.text('TypeDef', type, 'name')}`;
}

export function genericParameters(metadata: Metadata, table: 'TypeDef' | 'MethodDef', row: number): string[] {
  const rows = metadata.rowsWith('GenericParam', 'owner', encodeIndex('TypeOrMethodDef', table, row));
  return rows.map((one) => metadata.text('GenericParam', one, 'name'));
}

/** Those of the methods or types from `first` to `last`. */
export function attributesOf(
  metadata: Metadata,
  table: 'TypeDef' | 'MethodDef',
  first: number,
  last = first,
): Attribute[] {
  const [least, most] = [first, last].map((row) => encodeIndex('HasCustomAttribute', table, row));
  return metadata.rowsWith('CustomAttribute', 'parent', least as number, most).flatMap((row) => {
    const parent = decodeIndex('HasCustomAttribute', metadata.cell('CustomAttribute', row, 'parent'));
    if (parent.table !== table) return [];
    const text = (): string => {
      const value = metadata.blob('CustomAttribute', row, 'value');
      value.position += 2;
      return value.text();
    };
    return { owner: parent.row, name: attributeName(metadata, row), text };
  });
}

function attributeName(metadata: Metadata, attribute: number): string {
  const constructor = decodeIndex('CustomAttributeType', metadata.cell('CustomAttribute', attribute, 'type'));
  if (constructor.table === 'MethodDef')
    return metadata.text('TypeDef', typeOfMethod(metadata, constructor.row), 'name');
  const { table, row } = decodeIndex('MemberRefParent', metadata.cell('MemberRef', constructor.row, 'parent'));
  return table === 'TypeRef' ? metadata.text(table, row, 'name') : '';
}
