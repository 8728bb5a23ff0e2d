/** The rows of suspended tasks: a task's own coroutines, and then those of the tasks that await it. */
import { attempt, followChain, suspendedRow, type AsyncCaller, type SuspendedFrame } from '../../../api';
import { about } from '../about';
import { describeCall } from '../calls';
import { FrameReader } from '../stack/frames';
import { awaitersOf, type Awaiter } from './awaiters';
import { awaitChain, isAsyncios, type AsyncPython } from './coroutines';
import type { Task } from './futures';
import { isRunning, taskOfFrame } from './running';

const FOREIGN: SuspendedFrame = {
  name: "Frames may be missing here: a coroutine is not of Python's own kind",
  hint: 'label',
};
const MAX_NAMED = 3;

export function rowsOfTask(task: Task): Iterable<SuspendedFrame> {
  return followChain(function* () {
    yield* callsOf(task);
    yield* callersOf(task);
  });
}

/** Those that follow a running frame, if it is the outermost of a task. */
export function asyncCallersOf(frame: bigint, python: AsyncPython): Iterable<AsyncCaller> {
  const task = attempt(() => taskOfFrame(frame, python));
  return task ? callersOf(task) : [];
}

/** The first has the task as its key, so that a cycle of tasks ends there. */
function* callsOf(task: Task, via?: string): Generator<AsyncCaller, void> {
  const { python, coroutine = 0n } = task;
  const { frames, gap } = awaitChain(coroutine, python);
  // It remembers each place, and many tasks wait at few.
  const reader = python.target.cached(`python reader ${python.runtime}`, () => new FrameReader(python));
  function* rows(): Generator<SuspendedFrame, void> {
    if (gap || frames.length === 0) yield gap === 'foreign' ? FOREIGN : suspendedRow(about, gap ?? 'unknown');
    for (const frame of frames) {
      const call = attempt(() => {
        const described = describeCall(reader.suspendedFrame(frame.address), python);
        return isAsyncios(frame, python) ? { ...described, hint: 'subtle' as const } : described;
      });
      yield suspendedRow(about, call ?? 'damaged');
    }
  }
  let index = 0;
  for (const row of rows()) yield { ...row, ...(index++ === 0 ? { key: task.address, via } : { key: {} }) };
}

function* callersOf(innermost: Task): Generator<AsyncCaller, void> {
  for (let task = innermost; ;) {
    const { awaiters, hasMore } = awaitersOf(task);
    const [first, ...others] = awaiters;
    if (!first) return;
    ({ task } = first);
    const label = labelOf(first, others, hasMore);
    // Its calls are on a thread's stack.
    if (isRunning(task)) return void (yield { key: task.address, name: `${label}; it is running`, hint: 'label' });
    yield* callsOf(task, label);
  }
}

/** Rows can show one chain only, so the label names the others. */
function labelOf({ task, through }: Awaiter, others: Awaiter[], hasMore: boolean): string {
  const label = `Awaited by ${task.name}${through.length > 0 ? `, through ${through.join(' and ')}` : ''}`;
  if (others.length === 0) return label;
  const names = others.slice(0, MAX_NAMED).map((other) => other.task.name);
  if (others.length > MAX_NAMED) names.push('…');
  return `${label} (one of ${hasMore ? 'at least ' : ''}${others.length + 1} tasks; also ${names.join(', ')})`;
}
