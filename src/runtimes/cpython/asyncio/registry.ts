/** Finds the tasks of all event loops, where asyncio itself keeps them for `all_tasks` and `current_task`. */
import { attempt, ensure, untilDamaged } from '../../../api';
import { interpreters, type Interpreter } from '../stack/threads';
import { attributeOf } from '../values/attributes';
import { dictEntries, lookUp } from '../values/dicts';
import { importedModule } from '../values/modules';
import { hasFlag, kindOf, setItems } from '../values/objects';
import type { AsyncPython } from './coroutines';
import { taskAt, type Task } from './futures';

/** A set keeps no order, and sorting means reading every task. That is done for no more than these. */
const MAX_SORTED = 300;
/** The table of a set stays large after a burst of tasks. */
const MAX_EMPTY_ENTRIES = 1 << 24;
const DEFAULT_NAME = /^Task-(\d+)$/;

/** An interpreter that has imported asyncio. */
interface Registry extends Interpreter {
  /** Those of `asyncio.tasks`. */
  globals: bigint;
}

function registries(python: AsyncPython): Registry[] {
  return python.target.cached(`python asyncio ${python.runtime}`, () =>
    interpreters(python)
      .toReversed()
      .flatMap((interpreter) => {
        const globals = importedModule(python, interpreter.address, 'asyncio.tasks');
        return globals ? { ...interpreter, globals } : [];
      }),
  );
}

/** The tasks that are not done, running ones too. Damage costs the rest of one list, and is thrown after the others. */
export function* pendingTasks(python: AsyncPython): Generator<Task, void> {
  const { target, layout } = python;
  const { lists } = layout.asyncio;
  let isDamaged = false;
  const onDamage = (): void => void (isDamaged = true);
  for (const { address, threads, globals } of registries(python)) {
    const heads = lists ? threads.toReversed().map((thread) => lists.thread.at(target, thread).tasks) : [];
    for (const head of heads) yield* pendingAmong(() => listedAt(head, python), python, onDamage);
    // A patch release may move this list, which then looks damaged.
    const orphans = lists?.interpreter?.at(target, address).tasks;
    if (orphans) yield* pendingAmong(() => listedAt(orphans, python), python);

    const set = attempt(() => setOfWeakReferences(globals, python));
    if (!set) continue;
    const tasks = pendingAmong(() => referredToBy(set, python), python, onDamage);
    yield* layout.set.at(target, set).used <= MAX_SORTED ? sortedByName(tasks) : tasks;
  }
  ensure(!isDamaged);
}

/** The task that each loop is running. */
export function currentTasks(python: AsyncPython): Task[] {
  const { target, layout } = python;
  const { lists } = layout.asyncio;
  function* addresses({ threads, globals }: Registry): Generator<bigint, void> {
    if (lists) for (const thread of threads) yield lists.thread.at(target, thread).runningTask;
    const byLoop = lookUp(python, globals, '_current_tasks');
    if (byLoop && hasFlag(python, byLoop, 'dict')) for (const [, task] of dictEntries(python, byLoop)) yield task;
  }
  return target.cached(`python current tasks ${python.runtime}`, () =>
    registries(python).flatMap((registry) => [...pendingAmong(() => addresses(registry), python)]),
  );
}

function* pendingAmong(
  addresses: () => Iterable<bigint>,
  python: AsyncPython,
  onDamage?: () => void,
): Generator<Task, void> {
  for (const address of untilDamaged(addresses, undefined)) {
    if (address === undefined) onDamage?.();
    const task = attempt(() => taskAt(address, python));
    if (task && attempt(() => task.isPending)) yield task;
  }
}

/** Oldest first. */
function* listedAt(head: bigint, { target, layout }: AsyncPython): Generator<bigint, void> {
  const { listNode, lists } = layout.asyncio;
  for (let last = head, node = listNode.at(target, head).next; lists && node !== head;) {
    const { next, previous } = listNode.at(target, node);
    // This also ends a cycle that leaves out the head.
    ensure(previous === last);
    yield node - lists.nodeOffset;
    [last, node] = [node, next];
  }
}

/** The set within the module's `WeakSet`, which has had two names. */
function setOfWeakReferences(globals: bigint, python: AsyncPython): bigint | undefined {
  const weakSet = lookUp(python, globals, '_scheduled_tasks') ?? lookUp(python, globals, '_all_tasks');
  const set = weakSet && attributeOf(python, weakSet, 'data');
  return set && kindOf(python, set) === 'set' ? set : undefined;
}

function* referredToBy(set: bigint, python: AsyncPython): Generator<bigint, void> {
  for (const reference of setItems(python, set, MAX_EMPTY_ENTRIES))
    yield python.layout.weakReference.at(python.target, reference).object;
}

/** Default names are numbered by age. The names that the program gave follow them. */
function sortedByName(tasks: Iterable<Task>): Task[] {
  const named = [...tasks].map((task) => {
    const name = attempt(() => task.name) ?? '';
    return {
      task,
      order: `${DEFAULT_NAME.test(name) ? 0 : 1}${name.replace(/\d+/g, (digits) => digits.padStart(20, '0'))}`,
    };
  });
  return named
    .sort((one, other) => (one.order < other.order ? -1 : Number(one.order > other.order)))
    .map(({ task }) => task);
}
