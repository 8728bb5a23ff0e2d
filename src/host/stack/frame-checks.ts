/**
 * Checks what filters produce. The results are copies, so a filter can neither change a frame after it
 * has given it away nor hide code in a getter.
 */
import type { Frame, FrameSource, Variable } from '../../api';
import { Nonsense, refusePromise, show } from '../process/guard';

/** Wraps a function of the filter's that is called later, so that the filter answers for it then. */
export type Adopt = <T>(callback: () => T, fallback: T) => () => T;

const HINTS: unknown[] = [undefined, 'normal', 'subtle', 'label'];
const MAX_FOLD_DEPTH = 100;
const COPY_ADVICE = 'Start from a frame that you were given: { ...frame, name }';

/** Functions that have an owner already: a later filter only passes them on. */
const adopted = new WeakSet<object>();

export interface FrameRules {
  adopt: Adopt;
  /** Whether a level is that of a frame which gdb has given. */
  isLevel: (level: number) => boolean;
}

export function checkFrame(value: unknown, rules: FrameRules, depth = 0): Frame {
  refusePromise(value, 'filter');
  if (typeof value !== 'object' || value === null) throw new Nonsense(`gave ${show(value)} in place of a frame`);
  const frame = { ...value } as Frame;
  const expect = (holds: boolean, field: Exclude<keyof Frame, 'register'>, wanted: string): void => {
    if (!holds) throw new Nonsense(`gave a frame whose ${field} is ${show(frame[field])}. ${wanted}`);
  };
  expect(typeof frame.name === 'string', 'name', 'It must be a string');
  expect(Number.isInteger(frame.level) && rules.isLevel(frame.level), 'level', COPY_ADVICE);
  expect(typeof frame.pc === 'bigint' && frame.pc >= 0n, 'pc', COPY_ADVICE);
  expect(HINTS.includes(frame.hint), 'hint', 'It must be "normal", "subtle" or "label"');
  for (const field of ['kind', 'unwinder', 'module', 'language'] as const) {
    expect(frame[field] === undefined || typeof frame[field] === 'string', field, 'It must be a string');
  }

  if (frame.source !== undefined) {
    expect(isSource(frame.source), 'source', 'It must be { path, line, column?, content? }, with lines from 1');
    frame.source = { ...frame.source };
    const { content } = frame.source;
    if (content) frame.source.content = adoptOnce(content, checkContent, '', rules.adopt);
  }
  if (frame.variables !== undefined) {
    expect(typeof frame.variables === 'function', 'variables', 'It must be a function that returns an array');
    frame.variables = adoptVariables(frame.variables, rules.adopt);
  }
  if (frame.elided !== undefined) {
    expect(Array.isArray(frame.elided), 'elided', 'It must be an array of frames');
    if (depth >= MAX_FOLD_DEPTH) throw new Nonsense(`folded frames more than ${MAX_FOLD_DEPTH} deep, or in a circle`);
    frame.elided = Array.from(frame.elided, (folded) => checkFrame(folded, rules, depth + 1));
  }
  return frame;
}

function isSource(source: FrameSource | null): boolean {
  const isPosition = (position: number): boolean => Number.isSafeInteger(position) && position >= 0;
  return (
    typeof source?.path === 'string' &&
    source.path !== '' &&
    isPosition(source.line) &&
    (source.column === undefined || isPosition(source.column)) &&
    (source.content === undefined || typeof source.content === 'function')
  );
}

function adoptOnce<T>(callback: () => T, check: (result: unknown) => T, fallback: T, adopt: Adopt): () => T {
  if (adopted.has(callback)) return callback;
  const guarded = adopt(() => check(callback()), fallback);
  adopted.add(guarded);
  return guarded;
}

function checkContent(result: unknown): string {
  refusePromise(result, 'content');
  if (typeof result !== 'string') throw new Nonsense(`returned ${show(result)} from content(), not a string`);
  return result;
}

function adoptVariables(callback: () => Variable[], adopt: Adopt): () => Variable[] {
  return adoptOnce(callback, (result) => checkVariables(result, adopt), [], adopt);
}

function checkVariables(result: unknown, adopt: Adopt): Variable[] {
  refusePromise(result, 'variables');
  if (!Array.isArray(result)) throw new Nonsense(`returned ${show(result)} in place of an array of variables`);
  return Array.from(result, (item: Partial<Variable> | null) => {
    const { name, value, type, children } = item ?? {};
    const optionalsFit =
      (type === undefined || typeof type === 'string') && (!children || typeof children === 'function');
    if (typeof name !== 'string' || typeof value !== 'string' || !optionalsFit) {
      throw new Nonsense(`gave the variable ${show(item)}. It must be { name, value, type?, children? }, with strings`);
    }
    return { name, value, type, children: children && adoptVariables(children, adopt) };
  });
}
