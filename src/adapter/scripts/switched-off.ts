/** Which guest debuggers are switched off, and by what, in sentences for the breakpoints that wait for them. */
import type { HookSwitch } from '../../bridge/protocol';
import type { BuiltinSettings, Culprit } from '../../hooks/protocol';
import * as catalog from '../../runtimes/catalog';

export interface SwitchedOff {
  /** By name. */
  builtins: Map<string, string>;
  users: string[];
}

export function findSwitchedOff(
  { enabled }: BuiltinSettings,
  switches: HookSwitch[] = [],
  culprits: Culprit[] = [],
): SwitchedOff {
  const builtinNames = Object.values(catalog).map(({ name }) => name);
  const all = new Map<string, string>();
  for (const { kind, name } of switches.filter((change) => change.enabled === false))
    if (kind === 'guestDebugger') all.set(name, `The guest debugger "${name}" is switched off in the Hooks view.`);
  for (const { hook } of culprits)
    if (hook?.kind === 'guestDebugger')
      all.set(hook.name, `The guest debugger "${hook.name}" has failed, and is switched off. See the Debug Console.`);
  for (const name of builtinNames.filter((one) => enabled[one] === false))
    all.set(name, `Scripts cannot be stopped, because the setting "builtins" turns "${name}" off.`);
  return {
    builtins: new Map([...all].filter(([name]) => builtinNames.includes(name))),
    users: [...all].flatMap(([name, why]) => (builtinNames.includes(name) ? [] : why)),
  };
}
