import type { Frame } from '../frames';
import type { SuspendedFrame } from '../scheduler';
import { untilDamaged } from './damage';
import { beside } from './rows';

/** A call that waits for the one before it in a chain. */
export interface AsyncCaller extends SuspendedFrame {
  /** Tells it from the chain's other calls, such as the address of its record. One that comes twice ends the chain. */
  key: unknown;
  /** The text of a label row before it, which says how it waits, such as `await Promise.all`. */
  via?: string;
}

const DAMAGED = 'The chain of waiting calls is damaged, and ends here';
const CYCLIC = 'The chain of waiting calls is cyclic, and ends here';

const label = (name: string): SuspendedFrame => ({ name, hint: 'label' });

/** A chain's rows, as for a logical thread's `frames`. Where it is damaged or cyclic, a label says so and ends it. */
export function* followChain(callers: () => Iterable<AsyncCaller>): Generator<SuspendedFrame, void> {
  const seen = new Set<unknown>();
  for (const caller of untilDamaged(callers, undefined)) {
    if (!caller || seen.has(caller.key)) return void (yield label(caller ? CYCLIC : DAMAGED));
    const { key, via, ...frame } = caller;
    seen.add(key);
    if (via !== undefined) yield label(via);
    yield frame;
  }
}

/** The rows that follow a running call which others await: a label, the chain, and a label before the thread's own rows. */
export function* asyncRows(running: Frame, callers: () => Iterable<AsyncCaller>): Generator<Frame, void> {
  const place = (frame: SuspendedFrame): Frame =>
    beside(running, { guest: undefined, ...frame, detached: true, suspended: true });
  let isFirst = true;
  for (const frame of followChain(callers)) {
    if (isFirst && frame.hint !== 'label') yield place(label('Awaited by'));
    isFirst = false;
    yield place(frame);
  }
  if (!isFirst) yield place(label('Resumed by'));
}
