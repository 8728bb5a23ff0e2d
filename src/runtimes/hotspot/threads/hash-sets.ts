/** Reads a set that `ConcurrentHashMap.newKeySet` has made, as the JDK's containers of threads are. */
import { ensure } from '../../../api';
import { readBuffer } from '../../arrays';
import { elementsOf, heapReference, referenceSize } from '../vm/heap';
import { JavaObject } from '../vm/objects';
import type { Vm } from '../vm/vm';

/** In place of the hash of a bin's first node: the bin has moved to a larger table, or it is a tree. */
const HASH = { moved: -1, tree: -2 };
const MAX_RESIZES = 32;
/** A table never shrinks, so most of it may be empty. It is read in pieces of this many bytes. */
const PIECE = 4096;
/** A table's order is random in the heap. Each batch of its bins is read by address, so that neighbours share a read. */
const BATCH = { first: 128, second: 1024, later: 1 << 17 };

/** The addresses of its members, read as far as they are asked for. */
export function* membersOf(set: JavaObject): Generator<bigint, void> {
  const { vm } = set;
  const table = set.object('map').reference('table');
  if (table === 0n) return;
  let batch: Bin[] = [];
  let size = BATCH.first;
  for (const bin of usedBins(vm, table)) {
    if (batch.push(bin) < size) continue;
    yield* keysByAddress(vm, batch);
    [batch, size] = [[], size === BATCH.first ? BATCH.second : BATCH.later];
  }
  yield* keysByAddress(vm, batch);
}

export function sizeOf(set: JavaObject): number {
  const { vm } = set;
  const map = set.object('map');
  // Threads that change the set at the same time count in cells of their own.
  const cells = map.reference('counterCells');
  let size = map.long('baseCount');
  for (const { first } of cells === 0n ? [] : usedBins(vm, cells))
    size += JavaObject.at(vm, first)?.long('value') ?? 0n;
  return Number(size);
}

interface Bin {
  index: number;
  /** The address of its first node. */
  first: bigint;
}

function* usedBins(vm: Vm, array: bigint): Generator<Bin, void> {
  const { length, data } = elementsOf(vm, array);
  const width = Number(referenceSize(vm));
  for (let index = 0; index < length;) {
    const start = data + BigInt(index * width);
    const piece = readBuffer(
      vm.target,
      start,
      Math.min(PIECE - Number(start % BigInt(PIECE)), (length - index) * width),
    );
    for (let at = 0; at < piece.length; at += width, index++) {
      // With ZGC, even null has some of its lowest 16 bits set.
      if ((width === 4 ? piece.readUInt32LE(at) : piece.readUIntLE(at + 2, 6)) === 0) continue;
      yield { index, first: heapReference(vm, start + BigInt(at)) };
    }
  }
}

function* keysByAddress(vm: Vm, bins: Bin[]): Generator<bigint, void> {
  for (const bin of bins.sort((a, b) => Number(a.first - b.first))) yield* keysIn(vm, bin, 0);
}

function* keysIn(vm: Vm, { index, first }: Bin, resizes: number): Generator<bigint, void> {
  let node = JavaObject.at(vm, first);
  const hash = node?.int('hash') ?? 0;
  if (node && hash === HASH.moved) {
    ensure(resizes < MAX_RESIZES);
    // In a table of twice the size, its members are in two bins.
    const { length, data } = elementsOf(vm, node.reference('nextTable'));
    for (const half of [index, index + (length >> 1)]) {
      yield* keysIn(
        vm,
        { index: half, first: heapReference(vm, data + BigInt(half) * referenceSize(vm)) },
        resizes + 1,
      );
    }
    return;
  }
  if (hash < 0) node = hash === HASH.tree ? node?.optional('first') : undefined;
  for (const seen = new Set<bigint>(); node; node = node.optional('next')) {
    ensure(!seen.has(node.address));
    seen.add(node.address);
    yield node.reference('key');
  }
}
