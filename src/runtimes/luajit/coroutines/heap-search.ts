/** Where the threads of one VM are sought. */
import type { BulkReader } from '../../lua-common/bulk-reader';
import type { Heap } from '../../lua-common/heap-search';
import type { LuaJit } from '../detect';

export function heapOf({ target, layout }: LuaJit, global: bigint, reader: BulkReader): Heap {
  const { objects, grayAgain, currentWhite } = layout.global.at(target, global);
  const main = global - layout.mainThread.size;
  const [type, next, nextGray] = (['type', 'next', 'nextGray'] as const).map((field) =>
    Number(layout.object.offsetOf(target, field)),
  ) as [number, number, number];
  const [status, base, top] = (['status', 'base', 'top'] as const).map((field) =>
    Number(layout.state.offsetOf(target, field)),
  ) as [number, number, number];
  const hasEnded = (state: number): boolean => {
    const code = reader.byte(state + status);
    return code === 0 ? reader.pointer(state + top) === reader.pointer(state + base) : code !== layout.suspendedStatus;
  };
  return {
    main,
    // Only userdata follow the main thread.
    objects: { first: objects, end: main, next: (object) => reader.pointer(object + next) },
    marked: { first: grayAgain, end: 0n, next: (object) => reader.pointer(object + nextGray) },
    isLiveThread: (object) => reader.byte(object + type) === layout.type.thread && !hasEnded(object),
    isGarbage: (state) => (layout.object.at(target, state).marks & ~currentWhite & layout.whiteBits) !== 0,
  };
}
