/**
 * Finds the threads of one VM. LuaJIT has no list of them, so they are picked from the list of all its objects, which
 * begins with the newest. In a large heap the old ones would come late, so a second list is read alongside: the collector
 * keeps every thread that it has marked on `grayAgain`, until its next cycle begins.
 */
import { ensure, untilDamaged, type Searching } from '../../../api';
import type { LuaJit } from '../detect';
import type { BulkReader } from './bulk-reader';

/** Each that may be suspended comes once. The main thread is left out. */
export function* threadsOf(
  lua: LuaJit,
  global: bigint,
  reader: BulkReader,
): Generator<bigint | Searching | 'damaged', void> {
  const { target, layout } = lua;
  const { objects, grayAgain, currentWhite } = layout.global.at(target, global);
  const main = global - layout.mainThread.size;
  const seen = new Set([main]);
  const isNew = (state: bigint): boolean => {
    // What a thread refers to may have been freed already, if the collector is about to free the thread.
    const isDead = (layout.object.at(target, state).marks & ~currentWhite & layout.whiteBits) !== 0;
    return !isDead && !seen.has(state) && Boolean(seen.add(state));
  };

  // Only userdata follow the main thread.
  const all = untilDamaged(() => threadsOn(lua, reader, objects, 'next', main), 'damaged' as const);
  const marked = untilDamaged(() => threadsOn(lua, reader, grayAgain, 'nextGray', 0n), 'damaged' as const);
  for (const found of all) {
    if (typeof found === 'bigint') {
      if (isNew(found)) yield found;
      continue;
    }
    for (let one; typeof (one = marked.next().value) === 'bigint';) if (isNew(one)) yield one;
    yield found;
  }
}

function* threadsOn(
  { target, layout }: LuaJit,
  reader: BulkReader,
  first: bigint,
  link: 'next' | 'nextGray',
  end: bigint,
): Generator<bigint | Searching, void> {
  const offsetOf = (field: typeof link | 'type'): number => Number(layout.object.offsetOf(target, field));
  const [typeOffset, linkOffset, last] = [offsetOf('type'), offsetOf(link), Number(end)];
  const [status, base, top] = (['status', 'base', 'top'] as const).map((field) =>
    Number(layout.state.offsetOf(target, field)),
  ) as [number, number, number];
  // There may be thousands that wait to be collected.
  const hasEnded = (state: number): boolean => {
    const code = reader.byte(state + status);
    return code === 0 ? reader.pointer(state + top) === reader.pointer(state + base) : code !== layout.suspendedStatus;
  };
  // A cycle comes back to the mark, which moves on after each doubling of the count. A set would take too much memory.
  let [mark, nextMarkAt] = [0, 1];
  for (let object = Number(first), count = 1; object !== last; object = reader.pointer(object + linkOffset), count++) {
    ensure(object !== mark && object % 8 === 0);
    if (count === nextMarkAt) [mark, nextMarkAt] = [object, count * 2];
    if (reader.byte(object + typeOffset) === layout.type.thread && !hasEnded(object)) {
      reader.charge('thread');
      yield BigInt(object);
    }
    if (reader.endsSlice()) yield 'searching';
  }
}
