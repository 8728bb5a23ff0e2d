/** What a suspended task waits for. */
import { attempt } from '../../../api';
import type { FrameAndCode } from '../stack/locations';
import { attributeOf } from '../values/attributes';
import { capturedBy, fullNameOf, selfOf } from '../values/functions';
import { localOf, stackStart } from '../values/locals';
import { hasFlag, itemsOf, kindOf, nameOfType, readName, setItems, typeOf, untagged } from '../values/objects';
import { awaitChain, isAsyncios, stackEnd, stateOf, type AsyncPython } from './coroutines';
import { futureAt, Task, taskAt, type Future } from './futures';

/** One of these is set. `task` alone can end the wait, unless it is `timed`. */
export interface TaskWait {
  state?: string;
  what?: string;
  task?: Task;
  timed?: boolean;
}

/** By the function of asyncio's in which a task is suspended. Where one calls another, the first here counts. */
const WAITS: [name: string, wait: TaskWait][] = [
  ['sleep', { state: 'sleeping' }],
  ['Barrier.wait', { what: 'a barrier' }],
  ['Lock.acquire', { what: 'a lock' }],
  ['Semaphore.acquire', { what: 'a semaphore' }],
  ['Condition.wait', { what: 'a condition' }],
  ['Queue.get', { what: 'an item in a queue' }],
  ['Queue.put', { what: 'room in a queue' }],
  ['Queue.join', { what: "a queue's items to be done" }],
  ['Event.wait', { what: 'an event' }],
  ['StreamReader._wait_for_data', { what: 'data from a stream' }],
  ['StreamWriter.drain', { what: 'a stream to drain' }],
  ['Server.serve_forever', { state: 'serving' }],
  ['Process.wait', { what: 'a process' }],
  ['to_thread', { what: 'a call in another thread' }],
  ['_wait', { what: 'futures in asyncio.wait' }],
];
const SHIELD_CALLBACK = 'asyncio.tasks.shield.<locals>._outer_done_callback';
/** Of a larger gather, the tasks that are left are not counted. */
const MAX_COUNTED = 100;
const MAX_VALUES = 100n;

export function waitOf(task: Task): TaskWait {
  const { python, coroutine = 0n, waitsOn } = task;
  if (stateOf(coroutine, python) === 'created') return { state: 'not started' };
  const future = futureAt(waitsOn, python);
  if (!waitsOn || future?.isPending === false) return { state: 'ready to run' };

  const { frames, gap } = awaitChain(coroutine, python);
  const calls = gap ? new Map<string, FrameAndCode>() : innermostCallsOfAsyncio(frames, python);
  const wait = (future && waitForFuture(future)) ?? waitInCall(calls, python) ?? { what: 'a future' };
  // Frames that cannot be read may have a time limit too.
  if (wait.task) wait.timed ||= gap !== undefined || frames.some((frame) => hasTimeLimit(frame, python));
  return wait;
}

function waitForFuture(future: Future): TaskWait | undefined {
  const { python } = future;
  if (future instanceof Task) return { task: future };
  if (nameOfType(python, typeOf(python, future.address)) === '_GatheringFuture') return waitForGather(future);
  // This is added before anyone can await the future.
  const [callback] = future.callbacks();
  if (!callback || fullNameOf(python, callback) !== SHIELD_CALLBACK) return undefined;
  return waitForOne(taskAt(capturedBy(python, callback, 'inner'), python));
}

function waitForGather(gather: Future): TaskWait | undefined {
  const { python } = gather;
  const list = gather.attribute('_children');
  if (!list || !hasFlag(python, list, 'list')) return undefined;
  const children = itemsOf(python, 'list', list);
  const { length } = children;
  const what = `a gather of ${length}`;
  if (length > MAX_COUNTED) return { what };
  const left = Array.from({ length }, (_, index) => children.at(index)).filter(
    (child) => futureAt(child, python)?.isPending !== false,
  );
  return (left.length === 1 ? waitForOne(taskAt(left[0], python)) : undefined) ?? { what };
}

function waitForOne(task: Task | undefined, timed?: boolean): TaskWait | undefined {
  return task?.isPending ? { task, timed } : undefined;
}

function waitInCall(calls: Map<string, FrameAndCode>, python: AsyncPython): TaskWait | undefined {
  const known = WAITS.find(([name]) => calls.has(name));
  if (known) return { ...known[1] };
  const exit = calls.get('TaskGroup.__aexit__');
  if (exit) return waitForGroup(localOf(exit, 'self', python), python);
  // In 3.11 this function runs its argument as a task.
  const waitFor = calls.get('wait_for');
  return waitFor && waitForOne(taskAt(localOf(waitFor, 'fut', python), python), true);
}

function waitForGroup(group: bigint | undefined, python: AsyncPython): TaskWait | undefined {
  const tasks = group && attributeOf(python, group, '_tasks');
  if (!tasks || kindOf(python, tasks) !== 'set') return undefined;
  const { used } = python.layout.set.at(python.target, tasks);
  const [only] = used === 1n ? setItems(python, tasks) : [];
  return waitForOne(taskAt(only, python)) ?? { what: `a TaskGroup of ${used}` };
}

/** By their qualified names, up to the first call that is not asyncio's. */
function innermostCallsOfAsyncio(frames: FrameAndCode[], python: AsyncPython): Map<string, FrameAndCode> {
  const calls = new Map<string, FrameAndCode>();
  for (const frame of frames) {
    if (!isAsyncios(frame, python)) break;
    const { qualifiedName } = python.layout.code.at(python.target, frame.code);
    calls.set(readName(python, qualifiedName), frame);
  }
  return calls;
}

/** Whether a frame is within `async with asyncio.timeout(…)`. Its stack then holds that object, or a method of it. */
function hasTimeLimit(frame: FrameAndCode, python: AsyncPython): boolean {
  const [start, end] = [stackStart(frame, python), stackEnd(frame.address, python)];
  for (let slot = start; slot < end && slot < start + MAX_VALUES * 8n; slot += 8n) {
    const value = untagged(python, python.target.readPointer(slot));
    const isTimeout = attempt(() => {
      const object = selfOf(python, value) ?? value;
      return (
        nameOfType(python, typeOf(python, object)) === 'Timeout' && attributeOf(python, object, '_timeout_handler')
      );
    });
    if (isTimeout) return true;
  }
  return false;
}
