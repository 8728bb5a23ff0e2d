/**
 * Checks what filters produce. The results are copies, so a filter can neither change a frame after it
 * has given it away nor hide code in a getter.
 */
import type { Frame, FrameSource, Scope } from '../../api';
import { Nonsense, refusePromise, show } from '../process/guard';
import { unlessAdopted, type Adopt } from './adoption';
import { adoptVariables } from './variable-checks';

const HINTS: unknown[] = [undefined, 'normal', 'subtle', 'label'];
const MAX_FOLD_DEPTH = 100;
const COPY_ADVICE = 'Start from a frame that you were given: { ...frame, name }';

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
  for (const field of ['nativeName', 'kind', 'unwinder', 'module', 'language'] as const) {
    expect(frame[field] === undefined || typeof frame[field] === 'string', field, 'It must be a string');
  }

  if (frame.guest !== undefined) {
    expect(
      typeof frame.guest?.runtime === 'string',
      'guest',
      'It must be { runtime, handle? }, with a name as runtime',
    );
    frame.guest = { runtime: frame.guest.runtime, handle: frame.guest.handle };
  }
  for (const field of ['detached', 'suspended', 'completesStack'] as const)
    expect([undefined, true, false].includes(frame[field]), field, 'It must be true or false');
  if (frame.suspended) frame.detached = true;
  if (frame.detached) frame.register = () => undefined;

  if (frame.source !== undefined) {
    expect(isSource(frame.source), 'source', 'It must be { path, line, column?, content? }, with lines from 1');
    frame.source = { ...frame.source };
    const { content } = frame.source;
    if (content)
      frame.source.content = unlessAdopted(content, () => () => rules.adopt(() => checkContent(content()), ''));
  }
  if (frame.variables !== undefined) {
    expect(typeof frame.variables === 'function', 'variables', 'It must be a function that returns an array');
    frame.variables = adoptVariables(frame.variables, rules.adopt);
  }
  if (frame.scopes !== undefined) {
    expect(
      Array.isArray(frame.scopes) && frame.scopes.every(isScope),
      'scopes',
      'It must be an array of { name, variables }',
    );
    frame.scopes = frame.scopes.map(({ name, variables, isUnlisted }) => ({
      name,
      isUnlisted: isUnlisted ? true : undefined,
      variables: adoptVariables(variables, rules.adopt),
    }));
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

function isScope(scope: Scope | null): boolean {
  return typeof scope?.name === 'string' && typeof scope.variables === 'function';
}

function checkContent(result: unknown): string {
  refusePromise(result, 'content');
  if (typeof result !== 'string') throw new Nonsense(`returned ${show(result)} from content(), not a string`);
  return result;
}
