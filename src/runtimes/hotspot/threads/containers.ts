/**
 * Finds virtual threads as the JDK's own thread dump does. Each is in a container: the root, an executor, which is in a
 * registry, or a structured scope, which only the thread that opened it knows.
 */
import { attempt, DamagedError, ensure, untilDamaged } from '../../../api';
import { classOf, isCollecting } from '../vm/heap';
import { classUsedBy, subclassesOf, VIRTUAL_THREAD, virtualThreadClass } from '../vm/jdk-classes';
import { JavaObject } from '../vm/objects';
import type { Vm } from '../vm/vm';
import { membersOf, sizeOf } from './hash-sets';
import { RealThreads } from './real-threads';

const CLASSES = {
  registry: 'jdk/internal/vm/ThreadContainers',
  root: 'jdk/internal/vm/ThreadContainers$RootContainer$TrackingRootContainer',
  shared: 'jdk/internal/vm/SharedThreadContainer',
  executor: 'java/util/concurrent/ThreadPerTaskExecutor',
  scope: 'jdk/internal/misc/ThreadFlock$ThreadContainerImpl',
};
/** Counting more would not be quick. */
const MAX_COUNTED_CONTAINERS = 200;

/** Stands for threads that cannot be found, since their container's memory is damaged. */
export const LOST = 'lost';

/** Those on a carrier too. */
export function* allVirtualThreads(vm: Vm): Generator<JavaObject | typeof LOST, void> {
  const seen = new Set<bigint>();
  // A queue and no recursion, since scopes can nest to any depth.
  const scopes: JavaObject[] = [];
  function* threadsIn(container: JavaObject): Generator<JavaObject | typeof LOST, void> {
    if (seen.has(container.address)) return;
    seen.add(container.address);
    const members = (): Iterable<bigint> => {
      const set = setOf(container);
      return set ? membersOf(set) : [];
    };
    for (const address of untilDamaged(members, 0n)) {
      const thread = attempt(() => JavaObject.at(vm, address));
      if (!thread?.is('java/lang/Thread')) yield LOST;
      else if (thread.is(VIRTUAL_THREAD)) {
        yield thread;
        scopes.push(...scopesOf(thread));
      }
    }
  }
  for (const container of untilDamaged(() => registered(vm), LOST)) {
    if (typeof container === 'string') yield LOST;
    else yield* threadsIn(container);
  }
  for (const { object } of RealThreads.of(vm).all) scopes.push(...scopesOf(object));
  for (const scope of scopes) yield* threadsIn(scope);
}

/** How many are on no carrier, if the containers' own counts tell. */
export function countVirtualThreads(vm: Vm): number | undefined {
  const virtual = virtualThreadClass(vm);
  if (virtual === undefined) return 0;
  return attempt(() => {
    // Any thread might have opened a scope, and only a look at each would tell.
    if (isCollecting(vm) || subclassesOf(vm, containerClasses(vm, virtual).base).includes(CLASSES.scope))
      return undefined;
    const sizes = new Map<bigint, number>();
    let containers = 0;
    for (const container of registered(vm)) {
      if (++containers > MAX_COUNTED_CONTAINERS) return undefined;
      const set = setOf(container);
      if (set) sizes.set(container.address, sizeOf(set));
    }
    let count = [...sizes.values()].reduce((sum, size) => sum + size, 0);
    for (const { object, mounted } of RealThreads.of(vm).all) {
      if (mounted && sizes.has(mounted.reference('container'))) count--;
      // Only this kind of container has real threads in its set too.
      const container = object.optional('container');
      if (container?.is(CLASSES.executor) && sizes.has(container.address)) count--;
    }
    return Math.max(count, 0);
  });
}

function* registered(vm: Vm): Generator<JavaObject, void> {
  const virtual = virtualThreadClass(vm);
  if (virtual === undefined) return;
  const klass = containerClasses(vm, virtual).registry;
  const [root, registry] = ['ROOT_CONTAINER', 'CONTAINER_REGISTRY'].map((name) => JavaObject.inStatic(vm, klass, name));
  if (!root || !registry) throw new DamagedError('The JDK has no containers of threads');
  yield root;
  for (const reference of membersOf(registry)) {
    const container = JavaObject.at(vm, reference)?.optional('referent');
    if (container) yield container;
  }
}

/** The pool of carriers has a container too, which has registered itself. `base` is the superclass of all containers. */
function containerClasses(vm: Vm, virtual: bigint): { registry: bigint; base: bigint } {
  return vm.remember(containerClasses, () => {
    const shared = classOf(vm, JavaObject.inStatic(vm, virtual, 'DEFAULT_SCHEDULER')?.reference('container') ?? 0n);
    return { registry: classUsedBy(vm, shared, CLASSES.registry), base: vm.pointer(shared, 'Klass::_super') };
  });
}

/** With -Djdk.trackAllThreads=false, the root container has none. */
function setOf(container: JavaObject): JavaObject | undefined {
  const { vm, address } = container;
  if (container.is(CLASSES.root)) return JavaObject.inStatic(vm, classOf(vm, address), 'VTHREADS');
  if (container.is(CLASSES.shared)) return container.optional('virtualThreads');
  if (container.is(CLASSES.executor)) return container.object('threads');
  return container.is(CLASSES.scope) ? container.object('flock').object('threads') : undefined;
}

function scopesOf(thread: JavaObject): JavaObject[] {
  const scopes = new Map<bigint, JavaObject>();
  attempt(() => {
    for (let scope = thread.optional('headStackableScopes'); scope; scope = scope.optional('previous')) {
      ensure(!scopes.has(scope.address));
      scopes.set(scope.address, scope);
    }
  });
  return [...scopes.values()];
}
