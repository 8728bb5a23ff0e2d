/** Finds the isolate, V8's state for one thread, by reading memory. */
import { attempt, type Target } from '../../../api';
import type { Heap } from '../heap/heap';
import { HANDLES, WORD } from '../versions';

/** How far from the thread pointer V8's thread-local variables may lie, in words. */
const THREAD_LOCAL_WORDS = 2048n;

/** An isolate is known by a pointer to itself. */
export function isIsolate({ target }: Heap, address: bigint): boolean {
  if (address <= 0xffffn || address % WORD !== 0n) return false;
  return attempt(() => target.readU64(address) === 0n && target.readU64(address + HANDLES.self) === address) === true;
}

/** The variable that holds it has no debug information, so the thread's variables are searched. */
export function currentIsolate(heap: Heap): bigint | undefined {
  const { target, processor } = heap;
  return target.cached(`v8 isolate of ${target.thread.id}`, () => {
    const { pointers, step } = processor.threadLocals;
    const locals = pointers.reduce<bigint | undefined>(
      (found, name) => found ?? registerIfAny(target, name),
      undefined,
    );
    if (!locals) return undefined;
    for (let index = 1n; index < THREAD_LOCAL_WORDS; index++) {
      const word = attempt(() => target.readU64(locals + index * step));
      if (word === undefined || isIsolate(heap, word)) return word;
    }
    return undefined;
  });
}

function registerIfAny(target: Target, name: string): bigint | undefined {
  try {
    return target.threadRegister(name);
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}
