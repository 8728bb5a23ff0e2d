/**
 * Whether a handle is alive. A handle is the address of a slot, and V8 does not clear the slots that it gives up, so
 * what a slot holds proves nothing: it must lie where the current thread's isolate keeps live ones.
 */
import { attempt, ensure } from '../../../api';
import { element } from '../../arrays';
import { isSmi, type Heap } from '../heap/heap';
import { ENTRY_FRAMES, EXIT_FRAMES, HANDLES, WORD } from '../versions';
import { currentIsolate } from './current-isolate';

type Range = [start: bigint, end: bigint];

const SCOPE_LEVEL = '_ZN2v88internal11HandleScope21current_level_addressEPNS0_7IsolateE';
const BLOCK_LIST = '_ZN2v88internal17ExternalReference32handle_scope_implementer_addressEPNS0_7IsolateE';

const MAX_BLOCKS = 10_000n;
const MAX_FRAMES = 10_000;

export function isLiveHandle(heap: Heap, slot: bigint): boolean {
  const { target } = heap;
  const known = <T>(what: string, find: () => T): T => target.cached(`v8 ${what} of ${target.thread.id}`, find);
  const isolate = slot !== 0n && slot % WORD === 0n ? currentIsolate(heap) : undefined;
  if (isolate === undefined) return false;
  const isIn = ([start, end]: Range): boolean => start <= slot && slot < end;
  // The handles of `undefined`, `true` and the like point into the isolate's table of roots.
  if (isIn([isolate, isolate + HANDLES.rootsEnd])) return isRoot(heap, target.readU64(slot));
  return (
    known('handle scopes', () => attempt(() => openScopes(heap, isolate)) ?? []).some(isIn) ||
    known('arguments', () => argumentAreas(heap, isolate)).some(isIn)
  );
}

function isRoot(heap: Heap, value: bigint): boolean {
  return !isSmi(value) && (heap.typeOf(value) ?? Infinity) <= heap.build.types.oddball;
}

/** Handles are handed out from a list of blocks, of which the last is in use only up to `next`. */
function openScopes({ target, processor }: Heap, isolate: bigint): Range[] {
  const member = (getter: string): bigint => {
    const code = target.symbol(getter);
    const offset = code === undefined ? undefined : processor.offsetAddedBy(target, code);
    ensure(offset !== undefined);
    return isolate + offset;
  };
  const next = target.readPointer(member(SCOPE_LEVEL) - HANDLES.nextBeforeLevel);
  const list = HANDLES.blockList.at(target, target.readPointer(member(BLOCK_LIST)));
  ensure(list.isolate === isolate && list.count <= MAX_BLOCKS);
  const ranges: Range[] = [];
  for (let index = 0; index < list.count; index++) {
    const start = target.readPointer(element(list.blocks, index));
    if (start <= next && next <= start + HANDLES.blockSize) return [...ranges, [start, next]];
    ranges.push([start, start + HANDLES.blockSize]);
  }
  return [];
}

/** The handles of a native function's arguments point at the stack, between its exit frame and the caller's frame. */
function argumentAreas({ target, processor }: Heap, isolate: bigint): Range[] {
  const { frame } = processor;
  const markersOf = (names: string[]): bigint[] =>
    names.flatMap((name) => {
      const constant = target.symbol(`v8dbg_frametype_${name}Frame`);
      return constant === undefined ? [] : BigInt(target.readI32(constant) << 1);
    });
  const [exits, entries] = [markersOf(EXIT_FRAMES), markersOf(ENTRY_FRAMES)];
  const is = (markers: bigint[], fp: bigint): boolean =>
    fp % WORD === 0n && attempt(() => markers.includes(target.readU64(fp + frame.contextOrMarker))) === true;

  const state = Array.from({ length: HANDLES.threadStateWords }, (_, index) => target.readU64(element(isolate, index)));
  const areas: Range[] = [];
  for (let fp = state.find((word) => is(exits, word)), count = 0; fp && count < MAX_FRAMES; count++) {
    const link: bigint = fp + (is(entries, fp) ? frame.outerExitFrame : frame.callerFp);
    const outer = attempt(() => target.readPointer(link));
    if (outer === undefined || outer <= fp) break;
    if (is(exits, fp)) areas.push([fp + frame.callerSp, outer + frame.contextOrMarker]);
    fp = outer;
  }
  return areas;
}
