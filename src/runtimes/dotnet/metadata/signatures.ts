/** Words the types in a method's signature as `Type.Name` does. */
import { DamagedError, ensure } from '../../../api';
import type { BlobReader } from './bytes';
import { decodeIndex, type Metadata } from './tables';

const SIMPLE_TYPES: Record<number, string | undefined> = {
  ...{ 0x01: 'Void', 0x02: 'Boolean', 0x03: 'Char', 0x04: 'SByte', 0x05: 'Byte', 0x06: 'Int16', 0x07: 'UInt16' },
  ...{ 0x08: 'Int32', 0x09: 'UInt32', 0x0a: 'Int64', 0x0b: 'UInt64', 0x0c: 'Single', 0x0d: 'Double', 0x0e: 'String' },
  ...{ 0x16: 'TypedReference', 0x18: 'IntPtr', 0x19: 'UIntPtr', 0x1c: 'Object' },
};
const SUFFIXES: Record<number, string | undefined> = { 0x0f: '*', 0x10: '&', 0x1d: '[]' };
const VALUE_TYPE = 0x11;
const CLASS = 0x12;
const TYPE_PARAMETER = 0x13;
const ARRAY = 0x14;
const GENERIC_INSTANCE = 0x15;
const FUNCTION_POINTER = 0x1b;
const METHOD_PARAMETER = 0x1e;
const REQUIRED_MODIFIER = 0x1f;
const OPTIONAL_MODIFIER = 0x20;

const IS_GENERIC = 0x10;
const MAX_NESTING = 64;
const MAX_RANK = 32;

/** The names of the generic parameters that a signature can refer to. */
export interface Generics {
  ofType: string[];
  ofMethod: string[];
}

export function parameterTypes(metadata: Metadata, blob: BlobReader, generics: Generics): string[] {
  function times<T>(count: number, read: () => T): T[] {
    const items: T[] = [];
    while (items.length < count) items.push(read());
    return items;
  }

  function method(depth: number): string[] {
    if (blob.byte() & IS_GENERIC) blob.unsigned();
    // The result's type comes first.
    return times(blob.unsigned() + 1, () => type(depth)).slice(1);
  }

  function type(outerDepth: number): string {
    const depth = outerDepth + 1;
    ensure(depth < MAX_NESTING);
    const kind = blob.byte();
    const [simple, suffix] = [SIMPLE_TYPES[kind], SUFFIXES[kind]];
    if (simple) return simple;
    if (suffix) return type(depth) + suffix;
    switch (kind) {
      case VALUE_TYPE:
      case CLASS: {
        const { table, row } = decodeIndex('TypeDefOrRef', blob.unsigned());
        ensure(table === 'TypeDef' || table === 'TypeRef');
        return metadata.text(table, row, 'name');
      }
      case TYPE_PARAMETER:
      case METHOD_PARAMETER: {
        const name = (kind === TYPE_PARAMETER ? generics.ofType : generics.ofMethod)[blob.unsigned()];
        ensure(name !== undefined);
        return name;
      }
      case ARRAY: {
        const [element, rank] = [type(depth), blob.unsigned()];
        ensure(rank >= 1 && rank <= MAX_RANK);
        // Its sizes, and its lower bounds.
        times(2, () => times(blob.unsigned(), () => blob.unsigned()));
        return `${element}[${rank === 1 ? '*' : ','.repeat(rank - 1)}]`;
      }
      case GENERIC_INSTANCE: {
        const name = type(depth);
        times(blob.unsigned(), () => type(depth));
        return name;
      }
      case FUNCTION_POINTER:
        method(depth);
        // .NET gives these types no name.
        return '';
      case REQUIRED_MODIFIER:
      case OPTIONAL_MODIFIER:
        blob.unsigned();
        return type(depth);
      default:
        throw new DamagedError(`A signature has a type of kind ${kind}`);
    }
  }

  return method(0);
}
