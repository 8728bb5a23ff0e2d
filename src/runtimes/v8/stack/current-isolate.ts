/** Finds the isolate, V8's state for one thread, by reading memory. */
import { attempt } from '../../../api';
import type { Heap } from '../heap/heap';
import { HANDLES, WORD } from '../versions';

/** How far below the thread pointer V8's thread-local variables may lie. */
const THREAD_LOCALS = 16_384n;

/** An isolate is known by a pointer to itself. */
export function isIsolate({ target }: Heap, address: bigint): boolean {
  if (address <= 0xffffn || address % WORD !== 0n) return false;
  return attempt(() => target.readU64(address) === 0n && target.readU64(address + HANDLES.self) === address) === true;
}

/** The variable that holds it has no debug information, so the thread's variables are searched. */
export function currentIsolate(heap: Heap): bigint | undefined {
  const { target, processor } = heap;
  return target.cached(`v8 isolate of ${target.thread.id}`, () => {
    const locals = target.threadRegister(processor.registers.threadPointer);
    if (!locals) return undefined;
    for (let at = locals - WORD; at > locals - THREAD_LOCALS; at -= WORD) {
      const word = attempt(() => target.readU64(at));
      if (word === undefined || isIsolate(heap, word)) return word;
    }
    return undefined;
  });
}
