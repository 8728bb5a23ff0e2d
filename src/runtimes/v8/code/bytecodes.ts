/** Places in functions that Ignition interprets, or that Sparkplug has compiled bytecode for bytecode. */
import { DamagedError, ensure } from '../../../api';
import type { Heap, Tagged } from '../heap/heap';
import type { Compiled } from './code-map';
import { entryAt, varints } from './position-table';

/** The offset that stands for a function's entry, before its first bytecode. */
const ENTRY = -1;

export interface Bytecode {
  offset: number;
  opcode: number;
  /** 0, 1 or 2, for operands of one, two or four bytes. */
  width: number;
}

export function bytecodesOfFunction(heap: Heap, shared: Tagged): Tagged {
  // Sparkplug's code takes their place, and so does the record of a profiler's copy of the interpreter's entry.
  const data = heap.field(shared, heap.layout.shared.data);
  const held = heap.is(data, 'code') ? heap.field(data, heap.layout.code.deoptimization) : data;
  return heap.is(held, 'bytecodes') ? held : heap.expect(heap.field(held, heap.layout.wrapped.bytecodes), 'bytecodes');
}

/** The script offset of a bytecode; `undefined` if V8 has not made the function's table. */
export function bytecodePosition(heap: Heap, array: Tagged, offset: number): number | undefined {
  if (offset < ENTRY || offset >= heap.length(array)) return undefined;
  const table = heap.field(array, heap.layout.bytecodes.positions);
  if (heap.typeOf(table) === undefined || heap.is(table, 'oddball')) return undefined;
  return entryAt(heap.layout, heap.bytes(table), offset)?.position.offset;
}

/** The interpreter counts from the array's tagged address. */
export function unbias(heap: Heap, offset: number): number {
  return offset - (heap.layout.bytecodes.first - 1);
}

export function* bytecodesOf(heap: Heap, array: Tagged): Generator<Bytecode, void> {
  const { first, opcodes, prefixes } = heap.layout.bytecodes;
  const sizes = heap.read(heap.build.bytecodeSizes, opcodes * 3);
  const bytes = heap.bytes(array, first);
  for (let offset = 0; offset < bytes.length;) {
    const lead = bytes[offset] ?? 0;
    const width = lead < prefixes ? (lead & 1) + 1 : 0;
    const opcode = width ? (bytes[offset + 1] ?? 0) : lead;
    const size = sizes[width * opcodes + opcode] ?? 0;
    ensure(size > 0 && opcode < opcodes);
    yield { offset, opcode, width };
    offset += size + (width ? 1 : 0);
  }
}

/** The length of the code before that of the first bytecode. */
export function sparkplugPrologueSize(heap: Heap, code: Compiled): number {
  return sparkplugLengths(heap, code).next().value ?? 0;
}

/** The offset of the bytecode whose machine code holds an address. */
export function sparkplugBytecodeOffset(heap: Heap, code: Compiled, array: Tagged, address: bigint): number {
  const wanted = Number(address - code.start);
  const lengths = sparkplugLengths(heap, code);
  let end = lengths.next().value ?? 0;
  if (wanted < end) return ENTRY;
  for (const { offset } of bytecodesOf(heap, array)) {
    end += lengths.next().value ?? 0;
    if (wanted < end) return offset;
  }
  throw new DamagedError();
}

function sparkplugLengths(heap: Heap, code: Compiled): Generator<number, void> {
  return varints(heap.bytes(heap.field(code.object, heap.layout.code.positions)));
}
