/** The runtime's map from addresses to the ranges that hold its code: a tree of five levels, with lists for leaves. */
import { ensure, type SignalRange } from '../../../api';
import { bytesAt, type Vm } from '../vm/vm';

const LEVEL_SHIFTS = [49n, 41n, 33n, 25n, 17n];
const LEAF_SIZE = 1n << 17n;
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

type RangeMap = Pick<Vm, 'target' | 'offsets' | 'rangeMap'>;

export function sectionAt(vm: RangeMap, pc: bigint): Section | undefined {
  const found = fragmentAt(vm, pc);
  return found && readSection(vm, vm.target.readPointer(found.fragment + vm.offsets.RangeSectionFragment.RangeSection));
}

/** The code around an address that one leaf lists. The levels above a leaf are never freed, but its fragments are. */
export function listedCodeAt(vm: RangeMap, pc: bigint): SignalRange | undefined {
  const found = fragmentAt(vm, pc);
  if (!found) return undefined;
  const { RangeBegin, RangeEndOpen } = vm.offsets.RangeSectionFragment;
  const [begin, end] = [found.fragment + RangeBegin, found.fragment + RangeEndOpen];
  const [low, high, leaf] = [vm.target.readPointer(begin), vm.target.readPointer(end), pc & -LEAF_SIZE];
  return {
    start: low > leaf ? low : leaf,
    end: high < leaf + LEAF_SIZE ? high : leaf + LEAF_SIZE,
    dependsOn: [...found.links, begin, end].map((address) => ({ address, length: 8 })),
  };
}

/** `links` are the addresses of the pointers that lead to it, from its leaf on. */
function fragmentAt(vm: RangeMap, pc: bigint): { fragment: bigint; links: bigint[] } | undefined {
  const { target } = vm;
  const { Next, RangeBegin, RangeEndOpen } = vm.offsets.RangeSectionFragment;
  if (pc >> ADDRESS_BITS !== 0n) return undefined;
  let [node, slot] = [vm.rangeMap, 0n];
  for (const shift of LEVEL_SHIFTS) {
    slot = node + ((pc >> shift) % BigInt(ENTRIES)) * 8n;
    node = target.readPointer(slot) & ~TAG;
    if (node === 0n) return undefined;
  }
  for (const links = [slot]; node !== 0n; node = target.readPointer(node + Next) & ~TAG) {
    ensure(links.length < MAX_FRAGMENTS);
    if (pc >= target.readPointer(node + RangeBegin) && pc < target.readPointer(node + RangeEndOpen))
      return { fragment: node, links };
    links.push(node + Next);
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
