/** What a thread is waiting for, whether it is real or virtual. */
import { attempt } from '../../../api';
import type { Jvm } from '../detect';
import { callsIn, type JavaCall } from '../stack/calls';
import { recordedFrames } from '../stack/recorded';
import { mirroredClass } from '../vm/heap';
import type { JavaObject } from '../vm/objects';
import { className, withoutPackage } from '../vm/symbols';
import type { Vm } from '../vm/vm';
import { monitorOfVirtual, objectOfMonitor, ownerOfMonitor } from './monitors';
import type { RealThread } from './real-threads';
import { unnamed, virtualCalls, virtualState } from './virtual-thread';

/** As a `ThreadStatus`, with the owner's `Thread`. */
export interface Activity {
  state?: string;
  waitsFor?: { what?: string; owner?: JavaObject; timed?: boolean };
}

const THREAD = 'java/lang/Thread';
const OWNABLE = 'java/util/concurrent/locks/AbstractOwnableSynchronizer';
/** The JDK's own calls under `join` and `sleep` are fewer. */
const SEARCHED_CALLS = 8;

export function realActivity(jvm: Jvm, thread: RealThread): Activity {
  const { vm } = jvm;
  const { address, object, mounted } = thread;
  const status = (vm.layout.threadStatusIn === 'holder' ? object.object('holder') : object).int('threadStatus');
  const is = (bit: keyof typeof vm.layout.threadStatus): boolean => (status & vm.layout.threadStatus[bit]) !== 0;
  const waitedOn = (): bigint => vm.pointer(address, 'JavaThread::_current_waiting_monitor');
  if (is('sleeping')) return { state: 'sleeping' };
  if (is('parked')) return parked(mounted ?? object, is('timed'));
  if (is('waiting')) return waiting(vm, waitedOn, realCalls(jvm, thread), is('timed'));
  if (!is('blocked')) return {};
  // After a notify, it has to enter the monitor on which it waited.
  return blocked(object, () => vm.pointer(address, 'JavaThread::_current_pending_monitor') || waitedOn());
}

/** For one that is on no carrier. */
export function virtualActivity(jvm: Jvm, thread: JavaObject): Activity {
  const { activity, timed } = virtualState(thread);
  function* calls(): Generator<JavaCall, void> {
    for (const [call] of virtualCalls(jvm, thread)) yield call;
  }
  const monitor = (): bigint => monitorOfVirtual(thread);
  if (activity === 'blocked') return blocked(thread, monitor);
  if (activity === 'waiting') return waiting(jvm.vm, monitor, calls(), timed ?? false);
  if (activity !== 'parked') return { state: activity === 'starting' ? 'not yet run' : 'ready to run' };
  const isTimed = timed ?? isIn(calls(), 'java/lang/VirtualThread', 'parkNanos');
  const maySleep = isTimed && thread.reference('parkBlocker') === 0n;
  return maySleep && isIn(calls(), THREAD, 'sleep') ? { state: 'sleeping' } : parked(thread, isTimed);
}

function parked(thread: JavaObject, timed: boolean): Activity {
  const blocker = attempt(() => thread.optional('parkBlocker'));
  if (!blocker) return { state: 'parked' };
  const what = withArticle(blockerName(blocker.className));
  const owner = blocker.is(OWNABLE) ? attempt(() => blocker.optional('exclusiveOwnerThread')) : undefined;
  return owner ? { waitsFor: { what, owner, timed } } : { state: `parked on ${what}` };
}

/** `Thread.join` waits on the other thread's object. */
function waiting(vm: Vm, monitor: () => bigint, calls: Iterable<JavaCall>, timed: boolean): Activity {
  const owner = attempt(() => objectOfMonitor(vm, monitor()));
  return owner?.is(THREAD) && isIn(calls, THREAD, 'join')
    ? { waitsFor: { owner, timed } }
    : { state: 'in Object.wait' };
}

function blocked(thread: JavaObject, findMonitor: () => bigint): Activity {
  const { vm } = thread;
  const monitor = attempt(findMonitor);
  if (!monitor) return { waitsFor: { what: 'a monitor' } };
  const what = attempt(() => monitorName(objectOfMonitor(vm, monitor))) ?? 'a monitor';
  const owner = attempt(() => ownerOfMonitor(vm, monitor));
  if (typeof owner === 'bigint') return { waitsFor: { what: `${what}, held by ${unnamed(owner)}` } };
  // A thread has the monitor a moment before it stops counting as blocked.
  return owner?.address === thread.address ? {} : { waitsFor: { what, owner } };
}

function* realCalls({ vm, processor, callers }: Jvm, { address }: RealThread): Generator<JavaCall, void> {
  for (const { frame, blob } of recordedFrames(vm, processor, callers, address)) yield* callsIn(processor, frame, blob);
}

/** Whether one of the innermost calls is of a method. */
function isIn(calls: Iterable<JavaCall>, holder: string, name: string): boolean {
  const search = (): boolean => {
    let count = 0;
    for (const { method } of calls) {
      if (method.className === holder && method.name === name) return true;
      if (++count === SEARCHED_CALLS) break;
    }
    return false;
  };
  return attempt(search) ?? false;
}

function monitorName(object: JavaObject | undefined): string | undefined {
  if (!object) return undefined;
  const { vm, address, className: name } = object;
  if (name.startsWith('[')) return 'the monitor of an array';
  const mirrored = name === 'java/lang/Class' && mirroredClass(vm, address);
  return `the monitor of ${mirrored ? `class ${withoutPackage(className(vm, mirrored))}` : withArticle(withoutPackage(name))}`;
}

/** The JDK's locks and queues park a thread on an object of an inner class, such as `ReentrantLock$NonfairSync`. */
function blockerName(name: string): string {
  if (!name.startsWith('java/util/concurrent/')) return withoutPackage(name);
  return name.endsWith('$ConditionObject') ? 'Condition' : withoutPackage(name).replace(/\$.*/, '');
}

function withArticle(noun: string): string {
  return `${/^[AEIO]/.test(noun) ? 'an' : 'a'} ${noun}`;
}
