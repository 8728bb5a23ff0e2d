/** Finds the tasks that await a future. The link is the callback by which the future's end will reach each of them. */
import { attributeOf } from '../values/attributes';
import { capturedBy, fullNameOf, selfOf } from '../values/functions';
import { itemsOf, kindOf } from '../values/objects';
import type { AsyncPython } from './coroutines';
import { futureAt, taskAt, type Future, type Task } from './futures';

/** Of the callbacks that are read for one future, with those of the futures that it ends. */
const MAX_CALLBACKS = 200;

/** Callbacks that end another future, which they have captured under this name. */
const RELAYS: Record<string, { through: string; future: string } | undefined> = {
  'asyncio.tasks.gather.<locals>._done_callback': { through: 'gather', future: 'outer' },
  'asyncio.tasks.shield.<locals>._inner_done_callback': { through: 'shield', future: 'outer' },
  'asyncio.tasks._wait.<locals>._on_completion': { through: 'wait', future: 'waiter' },
};
const GROUP_CALLBACK = 'asyncio.taskgroups.TaskGroup._on_task_done';
/** The first argument of a `partial` of this is the future that it ends. */
const RELEASE_WAITER = 'asyncio.tasks._release_waiter';

export interface Awaiter {
  task: Task;
  /** What lies between the two, such as `gather`; nothing for a plain `await`. */
  through: string[];
}

/** In the order in which they began to wait. `hasMore` if not all were looked for. */
export function awaitersOf(awaited: Future): { awaiters: Awaiter[]; hasMore: boolean } {
  const { python } = awaited;
  const found = new Map<bigint, Awaiter>();
  let budget = MAX_CALLBACKS;
  const add = (task: Task | undefined, through: string[]): void => {
    if (task?.isPending && !found.has(task.address)) found.set(task.address, { task, through });
  };
  const visit = (future: Future, through: string[]): void => {
    for (const callback of future.callbacks()) {
      if (--budget < 0) return;
      const self = selfOf(python, callback);
      const woken = taskAt(self, python);
      if (woken?.waitsOn === future.address) add(woken, through);
      else if (self && fullNameOf(python, callback) === GROUP_CALLBACK)
        add(taskAt(attributeOf(python, self, '_parent_task'), python), [...through, 'TaskGroup']);
      const relay = self ? undefined : relayOf(callback, python);
      if (relay?.future?.isPending) visit(relay.future, [...through, relay.through]);
    }
  };
  visit(awaited, []);
  // A library with callbacks of its own can declare its links.
  for (const address of found.size === 0 ? awaited.declaredAwaiters() : []) {
    if (--budget < 0) break;
    add(taskAt(address, python), []);
  }
  return { awaiters: [...found.values()], hasMore: budget < 0 };
}

function relayOf(callback: bigint, python: AsyncPython): { through: string; future?: Future } | undefined {
  if (kindOf(python, callback) === 'functools.partial') {
    const partial = python.layout.partial.at(python.target, callback);
    if (fullNameOf(python, partial.function) !== RELEASE_WAITER) return undefined;
    return { through: 'wait_for', future: futureAt(itemsOf(python, 'tuple', partial.args).at(0), python) };
  }
  const relay = RELAYS[fullNameOf(python, callback) ?? ''];
  return relay && { through: relay.through, future: futureAt(capturedBy(python, callback, relay.future), python) };
}
