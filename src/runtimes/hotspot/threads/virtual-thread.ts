/** What a `VirtualThread` object tells of itself. */
import { ensure, suspendedRow, untilDamaged, type SuspendedFrame } from '../../../api';
import { about } from '../about';
import type { Jvm } from '../detect';
import { describeCall } from '../rows';
import { callsIn, type JavaCall } from '../stack/calls';
import { unmountedFrames } from '../stack/frozen';
import { classOf, mirrorOf } from '../vm/heap';
import { staticOffsets, type JavaObject } from '../vm/objects';

/** What a thread is doing, by the name of the JDK's constant for it. In any other state it waits only for a carrier. */
const STATES = {
  NEW: 'absent',
  TERMINATED: 'absent',
  STARTED: 'starting',
  PARKING: 'parked',
  PARKED: 'parked',
  TIMED_PARKING: 'parked',
  TIMED_PARKED: 'parked',
  BLOCKING: 'blocked',
  BLOCKED: 'blocked',
  WAITING: 'waiting',
  WAIT: 'waiting',
  TIMED_WAITING: 'waiting',
  TIMED_WAIT: 'waiting',
} as const;

export interface VirtualState {
  activity: (typeof STATES)[keyof typeof STATES] | 'ready';
  /** `undefined` in the first builds of JDK 21, whose states do not tell. */
  timed?: boolean;
}

interface Row {
  /** The class of its method. */
  holder: string;
  frame: SuspendedFrame;
}

const JDK_PACKAGE = /^(java|jdk|sun|com\/sun)\//;
const PARKING_CLASS = /\/(Continuation|VirtualThreads?|System\$\d+|LockSupport)$/;
/** No library is this deep under a call that parks. */
const MAX_DIMMED = 100;

export const unnamed = (id: bigint): string => `VirtualThread[#${id}]`;

/** Either form has the id, as the JVM's thread dump does. */
export function virtualName(thread: JavaObject): string {
  const [id, name] = [thread.long('tid'), thread.text('name')];
  return name === '' ? unnamed(id) : `${name} #${id}`;
}

export function virtualState(thread: JavaObject): VirtualState {
  const { vm } = thread;
  const states = vm.remember(virtualState, () => {
    const klass = classOf(vm, thread.address);
    const offsets = staticOffsets(vm, klass);
    const byValue = new Map<number, VirtualState>();
    for (const [name, activity] of Object.entries(STATES)) {
      const offset = offsets.get(name);
      const timed = offsets.has('TIMED_PARKED') ? name.startsWith('TIMED') : undefined;
      if (offset !== undefined) byValue.set(vm.target.readI32(mirrorOf(vm, klass) + offset), { activity, timed });
    }
    return byValue;
  });
  return states.get(thread.int('state')) ?? { activity: 'ready' };
}

/** `Thread` has a field of the same name, which only a carrier uses. */
export function continuationOf(thread: JavaObject): JavaObject {
  return thread.object('VirtualThread.cont');
}

/** The calls of a thread that is on no carrier, innermost first. */
export function* virtualCalls(jvm: Jvm, thread: JavaObject): Generator<[call: JavaCall, inlineDepth: number], void> {
  const { continuations } = jvm.vm.layout;
  const continuation = continuationOf(thread);
  let last: JavaCall | undefined;
  for (const { frame, blob } of unmountedFrames(jvm.vm, continuation.address)) {
    const calls = callsIn(jvm.processor, frame, blob);
    for (const [index, call] of calls.entries()) {
      // A frame in the heap waits at a call, for which a compiler always keeps a record.
      ensure(!call.isApproximate);
      yield [(last = call), calls.length - 1 - index];
    }
  }
  // Otherwise the chain of chunks has been cut short.
  if (last) ensure(last.method.className === continuations.className && last.method.name === continuations.firstMethod);
  else ensure(continuation.reference('tail') === 0n || continuation.boolean('done'));
}

/** The JDK's calls under the program's own are dimmed, so that the editor selects that. With none, only those that park are. */
export function* virtualRows(jvm: Jvm, thread: JavaObject): Generator<SuspendedFrame, void> {
  // The first builds of JDK 21 leave the carrier before their frames do.
  if (continuationOf(thread).boolean('mounted')) return void (yield suspendedRow(about, 'unknown'));
  function* calls(): Generator<Row, void> {
    for (const [call, inlineDepth] of virtualCalls(jvm, thread)) {
      yield { holder: call.method.className, frame: suspendedRow(about, describeCall(jvm, call, inlineDepth)) };
    }
  }
  const rest = untilDamaged<Row, Row>(calls, { holder: '', frame: suspendedRow(about, 'damaged') });
  const first: Row[] = [];
  for (let row; (row = rest.next().value);) {
    if (first.push(row) === MAX_DIMMED || !JDK_PACKAGE.test(row.holder)) break;
  }
  if (first.length === 0) yield { name: 'No calls: the thread has yet to begin, or has just finished', hint: 'label' };
  const own = first.findIndex(({ holder }) => !JDK_PACKAGE.test(holder));
  const dimmed = own >= 0 ? own : first.findIndex(({ holder }) => !PARKING_CLASS.test(holder));
  for (const [index, { frame }] of first.entries()) yield index < dimmed ? { ...frame, hint: 'subtle' } : frame;
  for (const { frame } of rest) yield frame;
}
