/** Follows a suspended coroutine to the one that it awaits, and so on. */
import { attempt, ensure } from '../../../api';
import type { Python } from '../detect';
import type { CFrameLayout, EntryFrameLayout } from '../layouts/layout';
import { element } from '../../arrays';
import { INSTRUCTION_SIZE, type FrameAndCode } from '../stack/locations';
import { moduleNameOf } from '../values/modules';
import { kindOf, untagged } from '../values/objects';

/** One whose tasks can be read: 3.11 or later. */
export type AsyncPython = Python<CFrameLayout | EntryFrameLayout>;

const GENERATORS = ['coroutine', 'generator', 'async_generator'];
const WRAPPERS = ['coroutine_wrapper', 'async_generator_asend', 'async_generator_athrow', 'anext_awaitable'];
/** Such as Cython's. */
const COMPILED = /coroutine|generator/i;
/** The argument of the instruction after a yield, from this value up, says `yield from` or `await`. */
const RESUMES_DELEGATION = 2;

export interface AwaitChain {
  /** Innermost first. */
  frames: FrameAndCode[];
  /** Why frames may be missing before those: damage, or a coroutine that is not Python's own. */
  gap?: 'damaged' | 'foreign';
}

export function hasTasks(python: Python): python is AsyncPython {
  return python.layout.kind !== 'frame objects';
}

/** `undefined` for a coroutine that is not Python's own. */
export function stateOf(
  coroutine: bigint,
  python: AsyncPython,
): 'created' | 'suspended' | 'running' | 'finished' | undefined {
  const { target, layout } = python;
  if (!GENERATORS.includes(kindOf(python, coroutine))) return undefined;
  const { state } = layout.asyncio.generator.at(target, coroutine);
  const { created, suspended } = layout.asyncio.generatorState;
  if (state === layout.generatorState.executing) return 'running';
  return state === created ? 'created' : suspended.includes(state) ? 'suspended' : 'finished';
}

export function awaitChain(outermost: bigint, python: AsyncPython): AwaitChain {
  const { target, layout } = python;
  const frames: FrameAndCode[] = [];
  const walk = (): AwaitChain['gap'] | 'whole' => {
    const seen = new Set<bigint>();
    for (let object: bigint | undefined = outermost; object !== undefined;) {
      ensure(!seen.has(object));
      seen.add(object);
      const kind = kindOf(python, object);
      if (WRAPPERS.includes(kind)) {
        object = layout.asyncio.wrapper.at(target, object).wrapped;
        continue;
      }
      const state = stateOf(object, python);
      if (!state) return object === outermost || COMPILED.test(kind) ? 'foreign' : 'whole';
      // The frame of one that has finished holds leftovers.
      if (state === 'running' || state === 'finished') break;
      const { frame } = layout.asyncio.generator.at(target, object);
      frames.push({ address: frame, code: untagged(python, layout.frame.at(target, frame).code) });
      object = state === 'suspended' ? awaitedBy(object, python) : undefined;
    }
    return 'whole';
  };
  const end = attempt(walk) ?? 'damaged';
  return { frames: frames.reverse(), gap: end === 'whole' ? undefined : end };
}

/** `undefined` at a plain `yield`, where the top of the stack is something else, such as a loop's iterator. */
function awaitedBy(generator: bigint, python: AsyncPython): bigint | undefined {
  const { target, layout } = python;
  const { generatorState, awaitedDepth } = layout.asyncio;
  const { state, frame } = layout.asyncio.generator.at(target, generator);
  const isDelegating =
    generatorState.delegating?.includes(state) ??
    target.readU8(layout.frame.at(target, frame).instruction + BigInt(INSTRUCTION_SIZE + 1)) >= RESUMES_DELEGATION;
  return isDelegating
    ? untagged(python, target.readPointer(element(stackEnd(frame, python), -awaitedDepth)))
    : undefined;
}

/** The address after the last of a suspended frame's values. */
export function stackEnd(frame: bigint, { target, layout }: AsyncPython): bigint {
  const { kind, struct } = layout.asyncio.stackEnd;
  const end = struct.at(target, frame);
  return kind === 'pointer' ? end.pointer : element(layout.frame.at(target, frame).slots, end.index);
}

export function isAsyncios({ address }: FrameAndCode, python: AsyncPython): boolean {
  const { globals } = python.layout.frame.at(python.target, address);
  return moduleNameOf(python, globals)?.startsWith('asyncio.') === true;
}
