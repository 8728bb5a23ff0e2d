/** What a row's guest debugger offers for expressions, at this stop. */
import type { ExpressionRules, Frame, FrameFilter, GuestDebugger, GuestEvaluation, Variable } from '../../api';
import type { HostContext } from '../context';

export interface Language {
  /** Absent if the row's runtime has no guest debugger. */
  title?: string;
  rules: ExpressionRules;
  /** Present if the guest can run an expression now. */
  run?: (request: Omit<GuestEvaluation, 'row'>) => Variable;
  /** A sentence on why it cannot, if at another stop it could. */
  whyNotRun?: string;
}

export function languageOf(row: Frame | undefined, { active, guests, caches }: HostContext): Language {
  const hook = row?.guest && (active.find('guestDebugger', row.guest.runtime)?.hook as GuestDebugger | undefined);
  if (!hook) {
    const filter = row?.guest && (active.find('frameFilter', row.guest.runtime)?.hook as FrameFilter | undefined);
    return { rules: filter?.expressions ?? { operators: true } };
  }
  const { title, expressions } = hook;
  // A guest runs expressions in the calls of the thread that it has stopped.
  if (row.suspended || caches.logical) return { title, rules: { ...expressions, assignsOnly: false } };
  const evaluate = guests.evaluatorOf(hook.name);
  if (typeof evaluate === 'function')
    return { title, rules: expressions ?? {}, run: (request) => evaluate({ ...request, row }) };
  const rules = expressions ?? { operators: !guests.isKnownToEvaluate(hook.name) };
  // Until a hook has connected, only its rules hint at whether it could run more than they allow.
  const couldRun = guests.isKnownToEvaluate(hook.name) || !rules.operators || rules.assignsOnly;
  return { title, rules, whyNotRun: couldRun ? evaluate : undefined };
}
