/** The JVM's threads as a scheduler gives them: the state of each real one, and the virtual ones that are on no carrier. */
import { attempt, ensure, type LogicalThread, type Thread, type ThreadStatus, type Wait } from '../../../api';
import type { Jvm } from '../detect';
import { isCollecting } from '../vm/heap';
import { VIRTUAL_THREAD, virtualThreadClass } from '../vm/jdk-classes';
import type { JavaObject } from '../vm/objects';
import { allVirtualThreads, LOST } from './containers';
import { RealThreads } from './real-threads';
import { virtualName, virtualRows, virtualState } from './virtual-thread';
import { realActivity, virtualActivity, type Activity } from './waits';

/** The containers' order is random. So many are put in the order of their making, which is all of them in most programs. */
const SORTED = 128;

/** Stands in the list while the heap cannot be read. */
const COLLECTING: LogicalThread = {
  key: 'collecting',
  name: 'Virtual threads are not known while the JVM collects garbage',
  frames: () => [{ name: 'Their objects may be half moved. Continue, and pause again', hint: 'label' }],
};

export function realThreadStatus(jvm: Jvm, thread: Thread): ThreadStatus | undefined {
  const { vm } = jvm;
  const real = attempt(() => (isCollecting(vm) ? undefined : RealThreads.of(vm).find(thread)));
  if (!real) return undefined;
  const { state, waitsFor } = attempt(() => statusOf(jvm, realActivity(jvm, real))) ?? {};
  const carried = attempt(() => real.mounted && `runs ${virtualName(real.mounted)}`);
  return {
    name: attempt(() => real.object.text('name') || undefined),
    state: carried && state ? `${carried}, ${state}` : (carried ?? state),
    waitsFor,
  };
}

export function* virtualThreads(jvm: Jvm): Generator<LogicalThread, void> {
  if (virtualThreadClass(jvm.vm) === undefined) return;
  if (attempt(() => isCollecting(jvm.vm)) !== false) return void (yield COLLECTING);
  const first: LogicalThread[] = [];
  const inOrder = (): LogicalThread[] => first.sort((a, b) => Number(BigInt(a.key) - BigInt(b.key)));
  let isDamaged = false;
  for (const thread of allVirtualThreads(jvm.vm)) {
    const found = thread === LOST ? undefined : attempt(() => isUnmounted(thread) && logicalThread(jvm, thread));
    isDamaged ||= found === undefined;
    if (!found) continue;
    if (first.length === SORTED) yield found;
    else if (first.push(found) === SORTED) yield* inOrder();
  }
  if (first.length < SORTED) yield* inOrder();
  // Last, so that the damage costs no other thread its place.
  ensure(!isDamaged);
}

function isUnmounted(thread: JavaObject): boolean {
  return thread.reference('carrierThread') === 0n && virtualState(thread).activity !== 'absent';
}

function logicalThread(jvm: Jvm, thread: JavaObject): LogicalThread {
  return {
    // Its address changes whenever a collector moves it.
    key: thread.long('tid'),
    name: virtualName(thread),
    status: () => attempt(() => statusOf(jvm, virtualActivity(jvm, thread))),
    frames: () => virtualRows(jvm, thread),
  };
}

function statusOf(jvm: Jvm, { state, waitsFor }: Activity): ThreadStatus {
  if (!waitsFor) return { state };
  const { what, owner, timed } = waitsFor;
  if (!owner) return { waitsFor: { what } };
  if (!hasEnded(owner)) return { waitsFor: { what, owner: attempt(() => shownAs(jvm, owner)), timed } };
  // Nothing releases a `Lock` that a thread has left behind.
  const name = owner.is(VIRTUAL_THREAD) ? virtualName(owner) : owner.text('name');
  return what ? { waitsFor: { what: `${what}, held by ${name}, which has ended` } } : {};
}

function hasEnded(thread: JavaObject): boolean {
  return thread.is(VIRTUAL_THREAD) ? virtualState(thread).activity === 'absent' : thread.long('eetop') === 0n;
}

/** A virtual thread that is on a carrier is shown as that. */
function shownAs(jvm: Jvm, thread: JavaObject): Wait['owner'] {
  const carrier = thread.is(VIRTUAL_THREAD) ? thread.optional('carrierThread') : thread;
  if (!carrier) return logicalThread(jvm, thread);
  const threads = RealThreads.of(jvm.vm);
  const real = threads.withId(carrier.long('tid'));
  return real && threads.osIdOf(real);
}
