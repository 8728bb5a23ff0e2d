/** From a pc to the piece of generated code that holds it. */
import { attempt, DamagedError } from '../../../api';
import { WORD } from '../versions';
import { STATIC } from './structs';
import type { Vm } from './vm';

export interface CodeRange {
  name: string;
  start: bigint;
  end: bigint;
}

export interface Blob extends CodeRange {
  /** Of its C++ header. */
  address: bigint;
  /** In bytes, with the return address; 0 for code that has no frame of a fixed size. */
  frameSize: bigint;
}

const FREE_SEGMENT = 0xff;
const MAX_HEAPS = 8;
const MAX_HOPS = 10_000;
const MAX_PIECES = 2000;

export function isInterpreter({ layout }: Vm, { name }: Blob): boolean {
  return name === layout.blobs.interpreter;
}

export function isCompiled({ layout }: Vm, { name }: Blob): boolean {
  return name === layout.blobs.compiled || name === layout.blobs.nativeWrapper;
}

export function isUpcall({ layout }: Vm, { name }: Blob): boolean {
  return layout.blobs.upcall.test(name);
}

export function isThaw({ layout }: Vm, { name }: Blob): boolean {
  return layout.blobs.thaw.test(name);
}

export function blobAt(vm: Vm, pc: bigint): Blob | undefined {
  return vm.atThisStop('blob', pc, () => {
    const address = vm.isGenerated(pc) ? findBlob(vm, pc) : undefined;
    if (address === undefined) return undefined;
    const [start, end] = [vm.section(address, 'start'), vm.section(address, 'end')];
    // A call that never returns can be the last instruction.
    if (start < address || pc < start || pc > end || !vm.isGenerated(end - 1n)) return undefined;
    const name = vm.target.readCString(vm.pointer(address, 'CodeBlob::_name'), 100);
    const frameSize = BigInt(Math.max(vm.int(address, 'CodeBlob::_frame_size'), 0)) * WORD;
    return { address, name, start, end, frameSize };
  });
}

function findBlob(vm: Vm, pc: bigint): bigint | undefined {
  const { target } = vm;
  const heaps = vm.pointer(STATIC, 'CodeCache::_heaps');
  const count = Math.min(vm.int(heaps, 'GrowableArrayBase::_len'), MAX_HEAPS);
  for (let index = 0n; index < count; index++) {
    const heap = target.readPointer(vm.pointer(heaps, 'GrowableArray<int>::_data') + index * WORD);
    const memory = vm.address(heap, 'CodeHeap::_memory');
    const low = vm.pointer(memory, 'VirtualSpace::_low');
    if (pc < low || pc >= vm.pointer(memory, 'VirtualSpace::_high')) continue;

    // Each segment's byte in the map says how far to go back towards the start of its block.
    const map = vm.pointer(vm.address(heap, 'CodeHeap::_segmap'), 'VirtualSpace::_low');
    const shift = BigInt(vm.int(heap, 'CodeHeap::_log2_segment_size') & 31);
    let segment = (pc - low) >> shift;
    for (let hops = 0, back; (back = target.readU8(map + segment)) !== 0; segment -= BigInt(back)) {
      if (back === FREE_SEGMENT || back > segment || ++hops > MAX_HOPS) return undefined;
    }
    const block = low + (segment << shift);
    return target.readU8(vm.address(block, 'HeapBlock::Header::_used')) ? block + vm.sizeOf('HeapBlock') : undefined;
  }
  return undefined;
}

/** The part of the interpreter that holds a pc: one bytecode, one kind of method entry, and so on. */
export function codeletAt(vm: Vm, pc: bigint): CodeRange {
  const codelets = vm.remember('codelets', () => {
    const queue = vm.pointer(STATIC, 'AbstractInterpreter::_code');
    let start = vm.pointer(queue, 'StubQueue::_stub_buffer');
    const last = start + BigInt(vm.int(queue, 'StubQueue::_queue_end'));
    const all: CodeRange[] = [];
    while (start < last && all.length < MAX_PIECES) {
      const name = vm.target.readCString(vm.pointer(start, 'InterpreterCodelet::_description'), 100);
      const end = start + BigInt(vm.u16(start, 'InterpreterCodelet::_size'));
      all.push({ name, start, end });
      start = end;
    }
    return all;
  });
  const codelet = codelets.find(({ start, end }) => start <= pc && pc < end);
  if (!codelet) throw new DamagedError('The interpreter has no code there');
  return codelet;
}

/** In a blob of many routines, such as those that copy arrays, the one that holds a pc. */
export function routineAt(vm: Vm, pc: bigint): CodeRange | undefined {
  const { target, stubList } = vm;
  if (stubList === undefined) return undefined;
  return attempt(() => {
    const first = target.readPointer(stubList);
    const routines = vm.remember(`routines from ${first}`, () => {
      const all: CodeRange[] = [];
      for (const { name, start, end } of vm.layout.stubDescriptor.list(target, first, 'next')) {
        if (all.push({ name, start, end }) >= MAX_PIECES) break;
      }
      return all;
    });
    return routines.find(({ start, end }) => start <= pc && pc < end);
  });
}

/** Whether Java code that C++ has called returns to this pc. */
export function isEntryReturn(vm: Vm, pc: bigint): boolean {
  return pc === vm.pointer(STATIC, 'StubRoutines::_call_stub_return_address');
}

/** Whether a pc is in the complete frame of the stub through which C++ calls Java. */
export function isInEntryFrame(vm: Vm, pc: bigint): boolean {
  return isEntryReturn(vm, pc) || routineAt(vm, pc)?.name === vm.layout.routines.catchException;
}
