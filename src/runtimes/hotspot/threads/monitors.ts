/** The monitor behind `synchronized`, which the JVM makes once a thread has to wait, and the thread that owns it. */
import { attempt, ensure, untilDamaged } from '../../../api';
import { frozenLocks } from '../stack/frozen';
import { WORD } from '../versions';
import { frameReference, wideReference } from '../vm/heap';
import { JavaObject } from '../vm/objects';
import { STATIC } from '../vm/structs';
import type { Vm } from '../vm/vm';
import { allVirtualThreads, LOST } from './containers';
import { RealThreads, rootSlot } from './real-threads';
import { continuationOf } from './virtual-thread';

/** Nothing leads from a monitor to the virtual thread that owns it. So that a stop stays quick, the search has limits. */
const SEARCHED = { monitors: 200, waitersOfEach: 20, threads: 1000 };
const MAX_LOCK_STACK = 64n * WORD;

export function objectOfMonitor(vm: Vm, monitor: bigint): JavaObject | undefined {
  return JavaObject.at(vm, wideReference(vm, rootSlot(vm, monitor, 'ObjectMonitor::_object')));
}

/** The monitor for which a virtual thread waits off its carrier. */
export function monitorOfVirtual(thread: JavaObject): bigint {
  const { vm } = thread;
  const waiter = vm.layout.monitorQueue?.waiter.at(vm.target, thread.long('objectWaiter'));
  ensure(waiter !== undefined && wideReference(vm, waiter.thread) === thread.address);
  return waiter?.monitor ?? 0n;
}

/** Its `Thread`; or the id alone, of a virtual thread that was not found. */
export function ownerOfMonitor(vm: Vm, monitor: bigint): JavaObject | bigint | undefined {
  return vm.target.cached(`hotspot monitor ${monitor}`, () => {
    const threads = RealThreads.of(vm);
    const { anonymous, nobody } = vm.layout.monitorOwners;
    const owner = vm.target.readI64(vm.address(monitor, 'ObjectMonitor::_owner'));
    if (nobody.includes(owner)) return undefined;
    if (owner === anonymous) return anonymousOwner(vm, monitor);
    if (vm.layout.monitorOwner === 'address') {
      return (threads.all.find(({ address }) => address === owner) ?? threads.withStack(owner))?.object;
    }
    return threads.withId(owner)?.object ?? findVirtual(vm, idsOf, owner) ?? owner;
  });
}

/** The owner took the lock before there was a monitor, and has noted that in a frame or in its list of locks. */
function anonymousOwner(vm: Vm, monitor: bigint): JavaObject | undefined {
  const inFrame = vm.has('ObjectMonitor::_stack_locker') && vm.pointer(monitor, 'ObjectMonitor::_stack_locker');
  if (inFrame) return RealThreads.of(vm).withStack(inFrame)?.object;
  const locked = objectOfMonitor(vm, monitor)?.address ?? 0n;
  return listedLocks(vm).get(locked) ?? (vm.layout.monitorQueue && findVirtual(vm, locksOf, locked));
}

/** From an object to the real thread that has it in its list of locks. */
function listedLocks(vm: Vm): Map<bigint, JavaObject> {
  return vm.target.cached(listedLocks, () => {
    const owners = new Map<bigint, JavaObject>();
    for (const { address, object } of RealThreads.of(vm).all) {
      const list = vm.address(address, 'JavaThread::_lock_stack');
      // The end counts from the start of the thread.
      const [start, end] = [vm.address(list, 'LockStack::_base[0]'), address + BigInt(vm.int(list, 'LockStack::_top'))];
      for (let slot = start; slot < end && end - start <= MAX_LOCK_STACK; slot += WORD) {
        const locked = attempt(() => frameReference(vm, vm.target.readPointer(slot)));
        if (locked) owners.set(locked, object);
      }
    }
    return owners;
  });
}

const idsOf = (thread: JavaObject): bigint[] => [thread.long('tid')];

/** On a carrier, the note in its chunk is out of date. */
const locksOf = (thread: JavaObject): bigint[] =>
  thread.reference('carrierThread') === 0n ? frozenLocks(thread.vm, continuationOf(thread).address) : [];

/** The searches of one stop go on where the last has ended. */
function findVirtual(vm: Vm, keysOf: (thread: JavaObject) => bigint[], key: bigint): JavaObject | undefined {
  const { found, rest } = vm.target.cached(keysOf, () => ({
    found: new Map<bigint, JavaObject>(),
    rest: likelyOwners(vm),
  }));
  while (!found.has(key)) {
    const { value: thread } = rest.next();
    if (!thread) break;
    for (const one of attempt(() => keysOf(thread)) ?? []) found.set(one, thread);
  }
  return found.get(key);
}

/** First those that are blocked themselves, as in a deadlock, since those can be found among any number of others. */
function* likelyOwners(vm: Vm): Generator<JavaObject, undefined> {
  for (const thread of untilDamaged(() => blockedVirtualThreads(vm), undefined)) if (thread) yield thread;
  let count = 0;
  for (const thread of allVirtualThreads(vm)) {
    if (thread !== LOST) yield thread;
    if (++count === SEARCHED.threads) break;
  }
}

function* blockedVirtualThreads(vm: Vm): Generator<JavaObject, void> {
  const { target, layout } = vm;
  if (!layout.monitorQueue) return;
  let monitor = vm.pointer(vm.address(STATIC, 'ObjectSynchronizer::_in_use_list'), 'MonitorList::_head');
  for (let monitors = 0; monitor !== 0n && monitors < SEARCHED.monitors; monitors++) {
    let next = layout.monitorQueue.monitor.at(target, monitor).entering;
    for (let waiters = 0; next !== 0n && waiters < SEARCHED.waitersOfEach; waiters++) {
      const waiter = layout.monitorQueue.waiter.at(target, next);
      ensure(waiter.monitor === monitor);
      const thread = waiter.thread && JavaObject.at(vm, wideReference(vm, waiter.thread));
      if (thread) yield thread;
      next = waiter.next;
    }
    monitor = vm.pointer(monitor, 'ObjectMonitor::_next_om');
  }
}
