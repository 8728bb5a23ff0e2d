/** Joins the rows that are read from memory with what the agent knows at its own stops. */
import { attempt, guestRow, listed, variable, type Frame, type Variable, type VariableList } from '../../../api';
import { about } from '../about';
import { OWN_SCRIPTS } from '../agent/hub';
import { NOT_INITIALISED } from '../heap/contexts';
import type { Heap, Tagged } from '../heap/heap';
import { propertiesOf } from '../heap/properties';
import { optionalName } from '../heap/strings';
import { showValue } from '../heap/values';
import { NOT_CAPTURED } from '../stack/own-names';
import { UNNAMED } from '../variables';
import type { Agent } from './agent';

/** By name. One without a value is not initialised, or was optimised out. */
type Locals = Map<string, Tagged | undefined>;

/** The handle of a row whose call has ended. */
interface EndedHandle {
  ended: number;
}

/** Older releases of Node 20 call the agent through this. */
const TRAMPOLINE = 'node:internal/async_hooks';

export function isAgentRow({ guest, source }: Frame): boolean {
  return guest?.runtime === about.name && source?.path.startsWith(OWN_SCRIPTS) === true;
}

/** Gives each row with the number of its frame in the agent's pause, if it has one. */
export function* numbered(rows: Iterable<Frame>): Generator<[Frame, number | undefined], void> {
  let [count, followsAgent] = [0, false];
  for (const row of rows) {
    // The inspector lists no function of V8's own, and WebAssembly's have no source here.
    const isListed = row.guest?.runtime === about.name && (row.source !== undefined || row.language === undefined);
    if (!isListed || row.detached) {
      yield [row, (row.guest?.handle as Partial<EndedHandle> | undefined)?.ended];
      continue;
    }
    const isOwn: boolean = isAgentRow(row) || (followsAgent && row.source?.path === TRAMPOLINE);
    followsAgent = isOwn;
    yield [row, isOwn ? undefined : count++];
  }
}

/** Whether a row stands where the paused frame of that number does. */
export function isAtFrame(agent: Agent, row: Frame, index: number): boolean {
  const frame = agent.pause?.frames[index];
  if (!frame) return false;
  const key = agent.scripts.lineKey(frame);
  return key === undefined || key.endsWith(`:${row.source?.line}`);
}

/** The rows of the thread that stands at the agent's stop. */
export function* rowsAtStop(heap: Heap, agent: Agent, rows: Iterable<Frame>): Generator<Frame, void> {
  let ended = agent.endedCalls;
  for (const [row, index] of numbered(rows)) {
    if (ended && index !== undefined) {
      yield* endedRows(heap, agent, row);
      ended = undefined;
    }
    const locals = (): Locals =>
      index !== undefined && isAtFrame(agent, row, index) ? localsOf(heap, agent, index) : new Map<string, never>();
    if (row.guest?.runtime !== about.name || !row.variables) yield row;
    else {
      const scopes = row.scopes?.map((scope) => ({ ...scope, variables: anchoredList(() => scope.variables) }));
      const own = row.variables;
      yield { ...row, scopes, variables: anchoredList(() => completed(heap, own, locals())) };
    }
  }
}

function* endedRows(heap: Heap, agent: Agent, beside: Frame): Generator<Frame, void> {
  for (const [index, call] of (agent.endedCalls ?? []).entries()) {
    const source = agent.scripts.sourceAt(call.url, call);
    if (!source) continue;
    const locals = (): VariableList =>
      listed(
        () => localsOf(heap, agent, index),
        ([name, value]) => localVariable(heap, name, value),
      );
    const handle: EndedHandle = { ended: index };
    const name = call.name || '(anonymous)';
    yield guestRow(about, beside, { name, source, handle, detached: true, variables: anchoredList(locals) });
  }
}

function localVariable(heap: Heap, name: string, value: Tagged | undefined): Variable {
  return variable(name, () => (value === undefined ? NOT_INITIALISED : showValue(heap, value)));
}

function localsOf(heap: Heap, agent: Agent, frame: number): Locals {
  const object = attempt(() => agent.mailbox.locals(frame));
  const locals: Locals = new Map();
  for (const { key, value } of object === undefined ? [] : propertiesOf(heap, object))
    locals.set(optionalName(heap, key) ?? '', value);
  return locals;
}

/** The agent's variables take the place of the nameless registers, and of arguments that may have changed. */
function completed(heap: Heap, own: VariableList, locals: Locals): VariableList {
  if (locals.size === 0) return own;
  const all = function* (): Generator<Variable, void> {
    const left = new Map(locals);
    for (const one of own()) {
      const value = left.get(one.name);
      const isOwn = left.delete(one.name);
      // A captured variable is read where it lives, since any closure may assign to it.
      const isKnown = one.type !== undefined && !one.value.endsWith('(as passed)');
      if (one.name === UNNAMED || one.name === '…') continue;
      yield !isOwn || isKnown || (value === undefined && one.value !== NOT_CAPTURED.value)
        ? one
        : localVariable(heap, one.name, value);
    }
    for (const [name, value] of left) if (name !== 'arguments') yield localVariable(heap, name, value);
  };
  return listed(all, (one) => one);
}

/**
 * A variable whose children are found afresh from `find` when they are asked for. The collector may have run since, in an
 * expression, and moved the object.
 */
export function anchored(shown: Variable, find: () => Variable | undefined): Variable {
  const { children, assign } = shown;
  return {
    ...shown,
    children:
      children &&
      Object.assign(
        anchoredList(() => find()?.children),
        { count: children.count },
      ),
    assign: assign && ((text) => find()?.assign?.(text) ?? []),
  };
}

function anchoredList(find: () => VariableList | undefined): VariableList {
  const read = (start: number, count: number): Variable[] => {
    const list = find();
    return list?.page ? list.page(start, count) : (list?.().slice(start, start + count) ?? []);
  };
  const anchor = (one: Variable, index: number): Variable =>
    anchored(one, () => read(index, 1).find(({ name }) => name === one.name));
  const page = (start: number, count: number): Variable[] =>
    read(start, count).map((one, offset) => anchor(one, start + offset));
  return Object.assign(() => (find()?.() ?? []).map(anchor), { page });
}
