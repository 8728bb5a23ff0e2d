/** asyncio's suspended tasks as logical threads. */
import { attempt, type LogicalThread, type Searching, type ThreadStatus } from '../../../api';
import type { Python } from '../detect';
import { hasTasks } from './coroutines';
import type { Task } from './futures';
import { pendingTasks } from './registry';
import { rowsOfTask } from './rows';
import { isRunning } from './running';
import { waitOf } from './waits';

export function* suspendedTasks(python: Python): Generator<LogicalThread | Searching, void> {
  if (!hasTasks(python)) return;
  for (const task of pendingTasks(python)) {
    if (task === 'searching') yield task;
    else if (attempt(() => task.coroutine !== undefined && !isRunning(task))) yield logicalThreadOf(task);
  }
}

function logicalThreadOf(task: Task): LogicalThread {
  return {
    key: task.address,
    name: attempt(() => task.name) || `Task at 0x${task.address.toString(16)}`,
    status: () => attempt(() => statusOf(task)),
    frames: () => rowsOfTask(task),
  };
}

function statusOf(waiting: Task): ThreadStatus {
  const { state, what, task, timed } = waitOf(waiting);
  if (!task) return what ? { waitsFor: { what } } : { state };
  // A running task is no logical thread.
  return { waitsFor: isRunning(task) ? { what: task.name } : { owner: logicalThreadOf(task), timed } };
}
