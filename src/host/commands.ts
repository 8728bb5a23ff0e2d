/** Runs and completes users' console commands. */
import type { CommandCall, CommandOutcome } from '../bridge/protocol';
import { locate } from '../hooks/positions';
import type { HostContext } from './context';
import { report } from './process/descriptors';
import { describeFault, Nonsense, refusePromise, show } from './process/guard';

export function runCommand({ name, text, level }: CommandCall, context: HostContext): CommandOutcome {
  const { active, guard, target, setup } = context;
  const loaded = active.commands.find((command) => command.name === name);
  if (!loaded) return { error: `The command "${name}" ${whyInactive(name, context)}.` };
  const { id, hook, entry } = loaded;
  const run = (): CommandOutcome => {
    try {
      const result: unknown = hook.run(text, target, entry.options);
      refusePromise(result, 'run');
      if (typeof result === 'string' || result === undefined) return { text: result ?? '' };
      throw new Nonsense(`returned ${show(result)} from run(). Return a string, or nothing`);
    } catch (error) {
      // Each run that fails must say so, and a script must stop there. So it is the command's error, and no message.
      const fault = describeFault(error);
      report({ type: 'fault', id, ...fault, shown: true });
      const position = locate(fault.stack, setup.bundles);
      const place = position ? `${position.path}:${position.line}` : entry.module;
      return { error: `${place}: The command "${name}" ${fault.problem.replace(/\.$/, '')}.` };
    }
  };
  return inFrame(level, context, () => guard.run(id, run, () => ({ error: `The command "${name}" failed.` })));
}

/** For each candidate, the text that has yet to be typed. */
export function completeCommand({ name, text, level }: CommandCall, context: HostContext): string[] {
  const { active, guard, target } = context;
  const loaded = active.commands.find((command) => command.name === name);
  if (!loaded?.hook.complete) return [];
  const complete = (): string[] => {
    const candidates: unknown = loaded.hook.complete?.(text, target, loaded.entry.options);
    refusePromise(candidates, 'complete');
    if (!Array.isArray(candidates) || !candidates.every((candidate) => typeof candidate === 'string'))
      throw new Nonsense(`returned ${show(candidates)} from complete(), not an array of strings`);
    const word = text.split(/\s/).at(-1) ?? '';
    return candidates.flatMap((candidate) => {
      const typed = [text, word].find((start) => candidate.startsWith(start));
      return typed === undefined ? [] : candidate.slice(typed.length);
    });
  };
  return inFrame(level, context, () => guard.run(loaded.id, complete, () => []));
}

function whyInactive(name: string, { active }: HostContext): string {
  const state = active.list().find((hook) => hook.kind === 'command' && hook.name === name);
  if (!state) return 'is no longer loaded';
  if (state.faulted) return 'is switched off';
  return state.enabled ? 'is not active for this program' : 'is disabled in the Hooks view';
}

/** Makes a frame the one in which `target.evaluate` works. */
export function inFrame<T>(level: number, { caches }: HostContext, work: () => T): T {
  const outer = caches.selectedLevel;
  caches.selectedLevel = level;
  try {
    return work();
  } finally {
    caches.selectedLevel = outer;
  }
}
