/** The instance variables of objects and classes. Those whose names lack the `@` are Ruby's own, and hidden from scripts. */
import { attempt, ensure } from '../../../api';
import { element } from '../../arrays';
import type { Ruby } from '../ruby';
import { findVariable, mayBePointer } from '../module-data';
import { COMMON, type Shapes } from '../versions';
import { objectAt, tableAt, TYPE, type HeapObject } from './objects';
import { nameOfId, nameOfSerial } from './symbols';

/** Values by name, in the order in which they were first set. */
export type Fields = Map<string, bigint>;

const NO_PARENT = 0xffff_ffff;
const VARIABLE_SHAPE = 1;
const MAX_FIELDS = 1 << 16;
/** How far into the VM its pointer to the shapes may be. */
const VM_WORDS = 64;
/** Where an object has its variables, or the pointer to them. */
const OBJECT_FIELDS = 16n;
/** Before shapes: how many fit in the object, and what it holds otherwise. */
const UNSHAPED = { embedded: 3, count: 16n, pointer: 24n };

/** `realClass` has the names, in the version without shapes. */
export function fieldsOfObject(ruby: Ruby, object: HeapObject, realClass: HeapObject): Fields {
  const { target, layout } = ruby;
  if (layout.shapes) return heldFields(ruby, layout.shapes, object);

  const { address } = object;
  const [first, count] = isEmbedded(ruby, object)
    ? [address + OBJECT_FIELDS, UNSHAPED.embedded]
    : [target.readPointer(address + UNSHAPED.pointer), target.readU32(address + UNSHAPED.count)];
  const indices = tableOfClass(ruby, realClass, 0);
  const fields: Fields = new Map();
  for (const [name, entry] of indices) {
    const index = target.readU32(entry);
    const value = index < count ? target.readU64(element(first, index)) : layout.undefined;
    if (value !== layout.undefined) fields.set(name, value);
  }
  return fields;
}

export function fieldsOfClass(ruby: Ruby, object: HeapObject): Fields {
  const { target, layout } = ruby;
  const { shapes } = layout;
  if (!shapes) return tableOfClass(ruby, object, 1);
  const pointer = target.readPointer(object.address + BigInt(layout.class.fields.offset));
  if (pointer === 0n) return new Map();
  if (layout.class.fields.in === 'array') return shapedFields(ruby, shapes, object, () => pointer);
  return heldFields(ruby, shapes, objectAt(ruby, pointer, TYPE.internal));
}

function isEmbedded({ layout: { embeddedFields } }: Ruby, { flags }: HeapObject): boolean {
  return ((flags & embeddedFields.flag) !== 0n) === embeddedFields.isSet;
}

/** Before shapes, a class leads to two tables: the indices of its objects' variables, and its own variables. */
function tableOfClass(ruby: Ruby, { address }: HeapObject, which: 0 | 1): Fields {
  const { target, layout } = ruby;
  const table = target.readPointer(element(target.readPointer(address + BigInt(layout.class.fields.offset)), which));
  return table === 0n ? new Map<string, bigint>() : fieldsInTable(ruby, table);
}

function heldFields(ruby: Ruby, shapes: Shapes, object: HeapObject): Fields {
  const place = object.address + OBJECT_FIELDS;
  return shapedFields(ruby, shapes, object, (isTable) =>
    isEmbedded(ruby, object) && !isTable ? place : ruby.target.readPointer(place),
  );
}

/** Each shape adds one thing to its parent, such as a variable. */
function shapedFields(
  ruby: Ruby,
  shapes: Shapes,
  { flags }: HeapObject,
  storage: (isTable: boolean) => bigint,
): Fields {
  const { target } = ruby;
  const { tooComplex, indexMask } = shapes;
  const list = shapeList(ruby, shapes);
  const shapeAt = (id: number): ReturnType<Shapes['shape']['at']> => shapes.shape.at(target, list, id & indexMask);
  const own = Number(flags >> 32n);
  if ('type' in tooComplex ? shapeAt(own).type === tooComplex.type : own & tooComplex.idBit)
    return shapes.mayUseIdTable && isIdTable(ruby, storage(true))
      ? fieldsInIdTable(ruby, storage(true))
      : fieldsInTable(ruby, storage(true));

  const found: [string, bigint][] = [];
  for (let [id, steps] = [own, 0]; id !== NO_PARENT; id = shapeAt(id).parent) {
    ensure(steps++ < MAX_FIELDS);
    const shape = shapeAt(id);
    const name = shape.type === VARIABLE_SHAPE ? nameOfId(ruby, shape.name) : undefined;
    if (name !== undefined) found.push([name, target.readU64(element(storage(false), shape.count - 1))]);
  }
  return new Map(found.reverse());
}

function fieldsInTable(ruby: Ruby, address: bigint): Fields {
  const table = tableAt(ruby, address);
  const fields: Fields = new Map();
  let count = 0;
  for (const [id, value] of table.entries()) {
    ensure(count++ < Math.min(table.length, MAX_FIELDS));
    const name = nameOfId(ruby, id);
    if (name !== undefined) fields.set(name, value);
  }
  return fields;
}

/** An `st_table` has a pointer to its functions where an `rb_id_table` has a count. */
function isIdTable({ target }: Ruby, address: bigint): boolean {
  return target.moduleAt(target.readPointer(address + 8n)) === undefined;
}

function fieldsInIdTable(ruby: Ruby, address: bigint): Fields {
  const { capacity, items } = COMMON.idTable.at(ruby.target, address);
  ensure(capacity < MAX_FIELDS);
  const fields: Fields = new Map();
  for (let index = 0; index < capacity; index++) {
    const { serial, value } = COMMON.idTableItem.at(ruby.target, items, index);
    const name = serial === 0 ? undefined : nameOfSerial(ruby, serial);
    if (name !== undefined) fields.set(name, value);
  }
  return fields;
}

function shapeList(ruby: Ruby, shapes: Shapes): bigint {
  const { target, found } = ruby;
  found.shapeList ??= target.cached('ruby shapes', () => findShapeList(ruby, shapes));
  ensure(found.shapeList !== undefined);
  return found.shapeList;
}

function findShapeList({ target, module, vmVariable }: Ruby, { list, shape }: Shapes): bigint | undefined {
  // The pointer to the array is followed by one to the root, which is its first element.
  const listAt = (holder: bigint): bigint | undefined => {
    const first = mayBePointer(holder) ? target.readPointer(holder) : 0n;
    const fits = mayBePointer(first) && target.readPointer(holder + 8n) === first;
    return fits && shape.at(target, first).parent === NO_PARENT ? first : undefined;
  };
  if (list === 'vm') {
    const vm = target.readPointer(vmVariable);
    return Array.from({ length: VM_WORDS }, (_, index) => attempt(() => listAt(element(vm, index)))).find(Boolean);
  }
  const through = (variable: bigint): bigint | undefined =>
    listAt(list.isPointer ? target.readPointer(variable) : variable);
  const fits = (address: bigint): boolean => through(address) !== undefined;
  const variable = findVariable(target, module, { name: list.symbol, near: 'rb_cRegexp', fits });
  return variable === undefined ? undefined : through(variable);
}
