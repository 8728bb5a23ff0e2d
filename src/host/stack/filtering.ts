import type { Frame, FrameFilter } from '../../api';
import type { HostContext } from '../context';
import { checkFrame, type FrameRules } from './frame-checks';
import { Nonsense, refusePromise, show } from '../process/guard';
import type { LoadedHook } from '../loading/loader';

const FAILED = Symbol('failed');

/**
 * One stage of the pipeline. If the filter fails, the frames that it had taken but not yet given on,
 * and all later ones, pass unfiltered.
 */
export function* applyFilter(
  { id, hook, entry }: LoadedHook<FrameFilter>,
  input: Iterator<Frame>,
  isLevel: FrameRules['isLevel'],
  { guard, target }: HostContext,
): Generator<Frame, void> {
  const rules: FrameRules = { isLevel, adopt: (callback, fallback) => guard.run(id, callback, () => fallback) };
  const held: Frame[] = [];
  let givenOn = 0;

  // It has no return(), so a filter that leaves its loop early does not close the stages before it.
  const frames: IterableIterator<Frame> = {
    [Symbol.iterator]: () => frames,
    next() {
      const step = guard.aside(() => input.next());
      if (step.done) return step;
      held.push(step.value);
      // A copy, so that a filter which edits frames in place cannot spoil the ones that we hold.
      return { done: false, value: { ...step.value, ...(step.value.source && { source: { ...step.value.source } }) } };
    },
  };

  let output: Iterator<unknown> | undefined;
  const advance = (): Frame | undefined => {
    output ??= iteratorOf(hook.filter(frames, target, entry.options), 'filter');
    const step = output.next();
    return step.done ? undefined : checkFrame(step.value, rules);
  };

  for (;;) {
    const frame = guard.run<Frame | undefined | typeof FAILED>(id, advance, () => FAILED);
    if (frame === undefined) return;
    if (frame === FAILED) break;
    const level = deepestLevel(frame);
    while ((held[givenOn]?.level ?? Infinity) <= level) givenOn++;
    if (!looksTheSame(frame, held[givenOn - 1])) guard.usage(id).frames++;
    if (givenOn === held.length) givenOn = held.length = 0;
    yield frame;
  }
  yield* held.slice(givenOn);
  for (let step = input.next(); !step.done; step = input.next()) yield step.value;
}

/** For what a hook's function has returned as its items. */
export function iteratorOf(result: unknown, method: string): Iterator<unknown> {
  refusePromise(result, method);
  if (typeof result === 'object' && result !== null) {
    if (Symbol.iterator in result) return (result as Iterable<unknown>)[Symbol.iterator]();
    if (Symbol.asyncIterator in result)
      throw new Nonsense('is an async generator. Hooks are synchronous: remove "async"');
  }
  const [items, parameters] = method === 'filter' ? ['frames', 'frames'] : ['a list', ''];
  throw new Nonsense(
    `returned ${show(result)} in place of ${items}. Write a generator: *${method}(${parameters}) { yield … }`,
  );
}

function looksTheSame(frame: Frame, other: Frame | undefined): boolean {
  return (
    frame.name === other?.name &&
    frame.hint === other.hint &&
    frame.variables === other.variables &&
    frame.scopes?.length === other.scopes?.length &&
    frame.elided?.length === other.elided?.length &&
    frame.source?.path === other.source?.path &&
    frame.source?.line === other.source?.line
  );
}

function deepestLevel(frame: Frame): number {
  return (frame.elided ?? []).reduce((deepest, folded) => Math.max(deepest, deepestLevel(folded)), frame.level);
}
