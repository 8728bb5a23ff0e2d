/** What guest debuggers do to a stack: their own changes, and the hiding of their agents. */
import type { Frame, GuestEvaluation, Variable } from '../../api';
import { messageOf } from '../../common/errors';
import type { GuestRows } from '../context';
import { applyFilter } from '../stack/filtering';
import { checkVariable } from '../stack/variable-checks';
import type { Connection } from './connection';
import type { Sessions } from './sessions';

/** No agent's own stack is deeper. */
const MAX_HIDDEN = 100;

export function guestRows(sessions: () => Sessions): GuestRows {
  return {
    shown: (rows) => shown(rows, sessions()),
    evaluatorOf: (runtime) => evaluatorOf(runtime, sessions()),
    isKnownToEvaluate: (runtime) =>
      sessions().atWork.some(({ loaded, session }) => loaded.name === runtime && session?.evaluate !== undefined),
  };
}

function shown(rows: Iterable<Frame>, { atWork, context }: Sessions): Iterable<Frame> {
  const { guestStop, threadId } = context.caches;
  const isAtTrap = guestStop?.thread === threadId;
  if (atWork.length === 0 && !isAtTrap) return rows;
  const filtered = atWork.reduce((input, { loaded, session }) => {
    if (!session?.filter) return input;
    const hook = { name: loaded.name, filter: (frames: Iterable<Frame>) => session.filter?.(frames) ?? frames };
    return applyFilter({ ...loaded, hook }, input[Symbol.iterator](), (level) => level >= 0, context);
  }, rows);
  const isAgent = (row: Frame): boolean => atWork.some((one) => one.run(() => one.session?.isAgent?.(row), false));
  return withoutAgent(filtered, isAtTrap, isAgent);
}

/** Drops all above the first row of the user's script, if that is an agent's doing. */
function* withoutAgent(
  rows: Iterable<Frame>,
  isAtTrap: boolean,
  isAgent: (row: Frame) => boolean,
): Generator<Frame, void> {
  let above: Frame[] | undefined = [];
  let hides = isAtTrap;
  for (const row of rows) {
    if (!above) {
      yield row;
      continue;
    }
    const isAgents = isAgent(row);
    hides ||= isAgents;
    const isScripts = row.guest !== undefined && !isAgents;
    if (!isScripts && above.push(row) < MAX_HIDDEN) continue;
    if (!isScripts || !hides) yield* above;
    if (isScripts) yield row;
    above = undefined;
  }
  yield* above ?? [];
}

function evaluatorOf(runtime: string, sessions: Sessions): ReturnType<GuestRows['evaluatorOf']> {
  const { caches, active } = sessions.context;
  const title = active.debuggers.find(({ name }) => name === runtime)?.hook.title ?? runtime;
  const connection = sessions.atWork.find(({ loaded }) => loaded.name === runtime);
  if (connection?.session && !connection.session.evaluate) return undefined;
  if (caches.guestStop?.runtime !== runtime)
    return `${title} code can run only while the program is stopped at a breakpoint or a step in ${title}.`;
  // After hooks are reloaded, the new host connects on the way to the expression.
  return (request) =>
    evaluate(
      request,
      sessions.atWork.find(({ loaded }) => loaded.name === runtime),
    );
}

function evaluate(request: GuestEvaluation, connection: Connection | undefined): Variable {
  const session = connection?.session;
  if (!connection || !session?.evaluate) throw new Error('No guest debugger can run code in this frame.');
  const attempt = (): Variable | string => {
    let result: unknown;
    try {
      result = session.evaluate?.(request);
    } catch (error) {
      return messageOf(error);
    }
    return checkVariable(result, (callback, fallback) => connection.run(callback, fallback));
  };
  const outcome = connection.run(attempt, 'The guest debugger has failed.');
  if (typeof outcome === 'string') throw new Error(outcome);
  return outcome;
}
