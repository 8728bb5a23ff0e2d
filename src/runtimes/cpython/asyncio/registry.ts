/** Finds the tasks of all event loops, where asyncio itself keeps them for `all_tasks` and `current_task`. */
import { attempt, ensure, untilDamaged, type Searching } from '../../../api';
import { interpreters, type Interpreter } from '../stack/threads';
import { attributeOf } from '../values/attributes';
import { dictEntries, lookUp } from '../values/dicts';
import { importedModule } from '../values/modules';
import { hasFlag, kindOf, setParts } from '../values/objects';
import type { AsyncPython } from './coroutines';
import { taskAt, type Task } from './futures';

/** A set keeps no order, and sorting means reading every task. That is done for no more than these. */
const MAX_SORTED = 300;
/** One slice of a search. A set keeps the tasks that are done while they live, and its size after that. */
const SLICE = { doneTasks: 250, entries: 1 << 16 };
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
export function* pendingTasks(python: AsyncPython): Generator<Task | Searching, void> {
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
    registries(python)
      .flatMap((registry) => [...pendingAmong(() => addresses(registry), python)])
      .filter((task) => task !== 'searching'),
  );
}

function* pendingAmong(
  addresses: () => Iterable<bigint | Searching>,
  python: AsyncPython,
  onDamage?: () => void,
): Generator<Task | Searching, void> {
  let passed = 0;
  for (const address of untilDamaged(addresses, undefined)) {
    if (address === undefined) return onDamage?.();
    const task = address === 'searching' ? undefined : attempt(() => taskAt(address, python));
    if (task && attempt(() => task.isPending)) yield task;
    else if (address === 'searching' || ++passed % SLICE.doneTasks === 0) yield 'searching';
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

function* referredToBy(set: bigint, python: AsyncPython): Generator<bigint | Searching, void> {
  let entries = 0;
  for (const { items, scanned } of setParts(python, set)) {
    for (const reference of items) yield python.layout.weakReference.at(python.target, reference).object;
    entries += scanned;
    if (entries % SLICE.entries === 0) yield 'searching';
  }
}

/** Default names are numbered by age. The names that the program gave follow them. */
function* sortedByName(tasks: Iterable<Task | Searching>): Generator<Task | Searching, void> {
  const found: { task: Task; order: string }[] = [];
  for (const task of tasks) {
    if (task === 'searching') yield task;
    else found.push({ task, order: orderOf(attempt(() => task.name) ?? '') });
  }
  found.sort((one, other) => (one.order < other.order ? -1 : Number(one.order > other.order)));
  for (const { task } of found) yield task;
}

function orderOf(name: string): string {
  return `${DEFAULT_NAME.test(name) ? 0 : 1}${name.replace(/\d+/g, (digits) => digits.padStart(20, '0'))}`;
}
