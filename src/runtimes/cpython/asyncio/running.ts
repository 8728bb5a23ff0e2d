/** Tells which task a thread is running, and which of the frames on its stack is a task's outermost. */
import { attempt } from '../../../api';
import { currentFrameOf, readableNodes } from '../stack/threads';
import { untagged } from '../values/objects';
import { stateOf, type AsyncPython } from './coroutines';
import type { Task } from './futures';
import { currentTasks, pendingTasks } from './registry';

/** A step must not cost a walk over all of a deep recursion, or over all tasks. */
const MAX_FRAMES = 2000;
const MAX_SEARCHED = 1000;
/** Among a code object's flags: it is that of an `async def`, or of a generator that `types.coroutine` has marked. */
const AWAITABLE = 0x180;

export function isRunning(task: Task): boolean {
  const { python, coroutine, address } = task;
  if (currentTasks(python).some((current) => current.address === address)) return true;
  return coroutine !== undefined && attempt(() => stateOf(coroutine, python)) === 'running';
}

export function taskOfThread(thread: bigint, python: AsyncPython): Task | undefined {
  const tasks = new Map(currentTasks(python).map((task) => [outermostFrameOf(task), task]));
  if (tasks.size === 0) return undefined;
  let count = 0;
  for (const frame of readableNodes(python.target, python.layout.frame, currentFrameOf(thread, python), 'previous')) {
    if (tasks.has(frame) || ++count > MAX_FRAMES) return tasks.get(frame);
  }
  return undefined;
}

/** The task whose own coroutine has this running frame. */
export function taskOfFrame(frame: bigint, python: AsyncPython): Task | undefined {
  const { target, layout } = python;
  if (!(layout.code.at(target, untagged(python, layout.frame.at(target, frame).code)).flags & AWAITABLE))
    return undefined;
  const current = currentTasks(python);
  const found = current.find((task) => outermostFrameOf(task) === frame);
  if (found || current.length === 0 || !mayBeOutermost(frame, python)) return found;

  // While a task starts another eagerly, that one is current, and only the C stack remembers the first.
  let count = 0;
  for (const task of pendingTasks(python)) {
    if (task === 'searching' || ++count > MAX_SEARCHED) break;
    if (outermostFrameOf(task) === frame) return task;
  }
  return undefined;
}

function outermostFrameOf({ coroutine, python }: Task): bigint | undefined {
  return coroutine && python.layout.asyncio.generator.at(python.target, coroutine).frame;
}

/** False if another coroutine has resumed it. */
function mayBeOutermost(frame: bigint, { target, layout }: AsyncPython): boolean {
  for (const { address, owner } of layout.frame.list(target, frame, 'previous')) {
    if (address !== frame && owner < layout.frameOwner.entry) return owner !== layout.frameOwner.generator;
  }
  return true;
}
