/** The runtime's map from addresses to the ranges that hold its code: a tree of five levels, with lists for leaves. */
import { ensure } from '../../../api';
import { bytesAt, type Vm } from '../vm/vm';

const LEVEL_SHIFTS = [49n, 41n, 33n, 25n, 17n];
const ADDRESS_BITS = 57n;
const ENTRIES = 256;
/** Marks what belongs to an assembly that can be unloaded. */
const TAG = 1n;
const MAX_FRAGMENTS = 1000;
const MAX_SCANNED_NODES = 200;

const JIT_FLAG = 2;
const STUBS_FLAG = 4;

export type Section =
  | { kind: 'jit'; base: bigint; heap: bigint }
  | { kind: 'readyToRun'; base: bigint; module: bigint }
  | { kind: 'stubs' };

export function sectionAt(vm: Pick<Vm, 'target' | 'offsets' | 'rangeMap'>, pc: bigint): Section | undefined {
  const { target } = vm;
  const { Next, RangeBegin, RangeEndOpen, RangeSection } = vm.offsets.RangeSectionFragment;
  if (pc >> ADDRESS_BITS !== 0n) return undefined;
  let node = vm.rangeMap;
  for (const shift of LEVEL_SHIFTS) {
    node = target.readPointer(node + ((pc >> shift) % BigInt(ENTRIES)) * 8n) & ~TAG;
    if (node === 0n) return undefined;
  }
  for (let count = 0; node !== 0n; node = target.readPointer(node + Next) & ~TAG) {
    ensure(++count < MAX_FRAGMENTS);
    if (pc >= target.readPointer(node + RangeBegin) && pc < target.readPointer(node + RangeEndOpen))
      return readSection(vm, target.readPointer(node + RangeSection));
  }
  return undefined;
}

/** Some of the sections, found with a bounded number of reads. */
export function* someSections(vm: Vm): Generator<Section, void> {
  const { target } = vm;
  let scanned = 0;
  function* below(node: bigint, depth: number): Generator<Section, void> {
    if (++scanned > MAX_SCANNED_NODES) return;
    if (depth === LEVEL_SHIFTS.length)
      return void (yield readSection(vm, target.readPointer(node + vm.offsets.RangeSectionFragment.RangeSection)));
    const entries = bytesAt(target, node, ENTRIES * 8);
    for (let at = 0; at < entries.length; at += 8) {
      const child = entries.readBigUInt64LE(at) & ~TAG;
      if (child !== 0n) yield* below(child, depth + 1);
    }
  }
  yield* below(vm.rangeMap, 0);
}

function readSection({ target, offsets }: Pick<Vm, 'target' | 'offsets'>, section: bigint): Section {
  const { RangeBegin, Flags, R2RModule, HeapList } = offsets.RangeSection;
  const [base, flags] = [target.readPointer(section + RangeBegin), target.readU32(section + Flags)];
  if (flags & STUBS_FLAG) return { kind: 'stubs' };
  if (flags & JIT_FLAG) return { kind: 'jit', base, heap: target.readPointer(section + HeapList) };
  return { kind: 'readyToRun', base, module: target.readPointer(section + R2RModule) };
}
