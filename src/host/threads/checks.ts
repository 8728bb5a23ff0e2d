/** Checks what schedulers give. Call these on the hook's time, since its objects may have getters. */
import type { Frame, LogicalThread, ThreadStatus } from '../../api';
import type { StatusFacts } from '../../bridge/protocol';
import { Nonsense, refusePromise, show } from '../process/guard';
import { checkFrame, type FrameRules } from '../stack/frame-checks';

/** A name is one line in a narrow view. */
const MAX_TEXT = 200;

export interface CheckedThread {
  key: string;
  name: string;
  hasRegisters: boolean;
  thread: LogicalThread;
}

export interface CheckedStatus {
  facts: StatusFacts;
  /** The logical thread that it waits for. */
  owner?: CheckedThread;
}

export function checkThread(value: unknown): CheckedThread {
  refusePromise(value, 'logicalThreads');
  const thread = Object(value) as LogicalThread;
  const { key, name } = thread;
  const has = (method: keyof LogicalThread): boolean => typeof thread[method] === 'function';
  if ((typeof key !== 'bigint' && typeof key !== 'string') || typeof name !== 'string')
    throw new Nonsense(`gave ${show(value)} as a logical thread. It needs a name, and a bigint or a string as its key`);
  if (has('frames') === has('registers'))
    throw new Nonsense(`gave the logical thread ${show(name)}, which needs one function: frames() or registers()`);
  return { key: String(key), name: shorten(name), hasRegisters: has('registers'), thread };
}

export function checkStatus(value: unknown): CheckedStatus | undefined {
  if (value === undefined) return undefined;
  refusePromise(value, 'threadStatus');
  const { name, state, waitsFor } = checkObject(value, 'a status', '{ name?, state?, waitsFor? }') as ThreadStatus;
  const facts = { name: checkText(name, 'name'), state: checkText(state, 'state') };
  if (waitsFor === undefined) return { facts };
  checkObject(waitsFor, 'waitsFor', '{ what?, owner?, timed? }');
  const { what, owner: given, timed } = waitsFor;
  const osId = typeof given === 'number' ? given : undefined;
  const owner = given === undefined || osId !== undefined ? undefined : checkThread(given);
  const wait = { what: checkText(what, 'what'), osId, key: owner?.key, timed: timed === true };
  return { facts: { ...facts, waitsFor: wait }, owner };
}

/** A row of a thread's `frames`. It stands at no frame of gdb's. */
export function checkSuspendedFrame(value: unknown, adopt: FrameRules['adopt']): Frame {
  refusePromise(value, 'frames');
  const given = checkObject(value, 'a frame', '{ name, source?, variables? }');
  const place = { level: 0, pc: 0n, sp: 0n, kind: 'normal', suspended: true, elided: undefined };
  return checkFrame({ ...given, ...place }, { adopt, isLevel: () => true });
}

function checkObject(value: unknown, what: string, form: string): object {
  if (typeof value !== 'object' || value === null) throw new Nonsense(`gave ${show(value)} as ${what}. Write ${form}`);
  return value;
}

function checkText(text: unknown, field: string): string | undefined {
  if (text !== undefined && typeof text !== 'string')
    throw new Nonsense(`gave a status whose ${field} is ${show(text)}. It must be a string`);
  return text ? shorten(text) : undefined;
}

function shorten(text: string): string {
  return text.length > MAX_TEXT ? `${text.slice(0, MAX_TEXT)}…` : text;
}
