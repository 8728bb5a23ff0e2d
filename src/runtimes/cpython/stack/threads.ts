/** Finds the thread states of all interpreters. */
import { attempt, type Struct, type Target } from '../../../api';
import type { Python } from '../detect';

const MAX_LIST = 100_000;

/** Addresses further apart are taken to lie in different stacks. */
export const NEAR = 1n << 20n;

export interface Interpreter {
  address: bigint;
  /** Its thread states, newest first. */
  threads: bigint[];
}

export function interpreters({ target, layout, runtime }: Python): Interpreter[] {
  return target.cached(`python interpreters ${runtime}`, () => {
    const first = orNull(() => layout.runtime.at(target, runtime).firstInterpreter);
    return [...readableNodes(target, layout.interpreter, first, 'next')].map((address) => {
      const firstThread = orNull(() => layout.interpreter.at(target, address).firstThread);
      return { address, threads: [...readableNodes(target, layout.thread, firstThread, 'next')] };
    });
  });
}

export function threadStates(python: Python): bigint[] {
  return interpreters(python).flatMap(({ threads }) => threads);
}

/** A thread state's innermost frame, which may be a dummy or half made; null if it runs no Python. */
export function currentFrameOf(thread: bigint, { target, layout }: Python): bigint {
  return orNull(() =>
    layout.kind === 'cframes'
      ? layout.cframe.at(target, layout.thread.at(target, thread).cframe).currentFrame
      : layout.thread.at(target, thread).currentFrame,
  );
}

export function orNull(read: () => bigint): bigint {
  return attempt(read) ?? 0n;
}

/** A linked list's nodes, as far as they can be read and are new. Damage to one thread's lists must not cost another its rows. */
export function* readableNodes<Link extends string>(
  target: Target,
  struct: Pick<Struct<Record<Link, 'pointer'>>, 'offsetOf'>,
  first: bigint,
  link: Link,
): Generator<bigint, void> {
  const offset = struct.offsetOf(target, link);
  const seen = new Set<bigint>();
  for (let node = first; node && !seen.has(node) && seen.size < MAX_LIST;) {
    const next = attempt(() => target.readPointer(node + offset));
    if (next === undefined) return;
    seen.add(node);
    yield node;
    node = next;
  }
}
