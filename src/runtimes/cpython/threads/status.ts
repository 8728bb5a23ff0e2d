/** What Python knows of a real thread: its name, its part in the GIL, its running task, and whom it waits for. */
import { attempt, type Thread, type ThreadStatus, type Wait } from '../../../api';
import { hasTasks } from '../asyncio/coroutines';
import { taskOfThread } from '../asyncio/running';
import type { Python } from '../detect';
import { gils } from './gil';
import { nameOfThread, pythonThreads, type PythonThread } from './identities';
import { threadingWait } from './waits';

export function statusOfThread(thread: Thread, python: Python): ThreadStatus | undefined {
  const own = pythonThreads(python).byId.get(thread.id);
  if (!own) return undefined;
  const holdsGil = gils(python).some(({ holder }) => holder !== undefined && own.states.includes(holder));
  const task = attempt(() => runningTaskName(own, python));
  const states = [task !== undefined && `runs ${task}`, holdsGil && 'holds the GIL'].filter(Boolean);
  return {
    name: nameOfThread(own, python),
    state: states.join('; ') || undefined,
    // Python lets go of the GIL before any wait of its own.
    waitsFor: holdsGil ? undefined : attempt(() => waitOf(own, python)),
  };
}

function runningTaskName({ states }: PythonThread, python: Python): string | undefined {
  if (!hasTasks(python)) return undefined;
  return states.map((state) => taskOfThread(state, python)).find((task) => task)?.name;
}

function waitOf({ thread, states }: PythonThread, python: Python): Wait | undefined {
  const { target, layout, processor } = python;
  const futex = target.futexOf(thread);
  if (futex === undefined) return undefined;
  const osIdOf = (ident: bigint): number | undefined => pythonThreads(python).byIdent.get(ident)?.thread.osId;

  const gil = gils(python).find((one) => one.isWaitedForOn(futex));
  // This wait has a time limit, but begins again after it.
  if (gil)
    return { what: 'the GIL', owner: gil.holder ? osIdOf(layout.thread.at(target, gil.holder).pthread) : undefined };

  const wait = states.map((state) => threadingWait(state, futex, python)).find((one) => one);
  const owner = wait && osIdOf(wait.owner);
  if (owner === undefined || owner === thread.osId) return undefined;
  return { what: wait?.what, owner, timed: !processor || target.threadRegister(processor.futexTimeout, thread) !== 0n };
}
