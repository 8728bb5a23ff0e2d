import * as v from 'valibot';
import { HOOK_KINDS, type HookEntry, type HookKind } from '../../hooks/protocol';
import { describeUnknownKey, explainIssue } from './explain';
import { resolvePath } from './paths';
import { builtinSwitches, hookEntryObject } from './schema';

const ENTRY_KEYS = Object.keys(hookEntryObject.entries);

/** The enabled hooks of a launch. A bad entry costs a warning and that entry, not the launch. */
export function readHookEntries(
  args: Record<string, unknown>,
  base: string,
  warn: (message: string) => void,
): HookEntry[] {
  return (Object.keys(HOOK_KINDS) as HookKind[]).flatMap((kind) => {
    const { setting } = HOOK_KINDS[kind];
    const list = args[setting] ?? [];
    if (!Array.isArray(list)) {
      warn(`"${setting}" must be an array, such as ["./debug/hook.ts"], so it is ignored.`);
      return [];
    }
    // Entries run from the least specific setting to the most, so a module's last entry decides.
    const byModule = new Map<string, HookEntry>();
    list.forEach((item: unknown, index) => {
      const entry = readEntry(item, `${setting}[${index}]`, warn);
      if (!entry) return;
      const { enabled = true, priority, objfile, options = {} } = entry;
      const module = resolvePath(base, entry.module);
      byModule.delete(module);
      if (enabled) byModule.set(module, { kind, module, priority, objfile, options });
    });
    return [...byModule.values()];
  });
}

function readEntry(
  item: unknown,
  name: string,
  warn: (message: string) => void,
): v.InferOutput<typeof hookEntryObject> | undefined {
  const entry = typeof item === 'string' ? { module: item } : item;
  if (typeof entry !== 'object' || entry === null || Array.isArray(entry)) {
    warn(`"${name}" must be a path or { "module": path }, not ${JSON.stringify(item)}, so it is ignored.`);
    return undefined;
  }
  const unknown = Object.keys(entry).filter((key) => !ENTRY_KEYS.includes(key));
  const result = v.safeParse(v.object(hookEntryObject.entries), entry);
  const problems = [
    ...unknown.map((key) => `"${name}" has the unknown key ${describeUnknownKey(key, ENTRY_KEYS)}`),
    ...(result.issues ?? []).map((issue) => explainIssue(issue, name)),
  ];
  if (problems.length > 0) warn(`${problems.join('; ')}. The ${result.success ? 'key' : 'entry'} is ignored.`);
  return result.success ? result.output : undefined;
}

export function readBuiltins(given: unknown, warn: (message: string) => void): Record<string, boolean | undefined> {
  const result = v.safeParse(v.object(builtinSwitches), given ?? {});
  if (!result.success) {
    warn(`${result.issues.map((issue) => explainIssue(issue, 'builtins')).join('; ')}, so "builtins" is ignored.`);
    return {};
  }
  const known = Object.keys(builtinSwitches);
  for (const name of Object.keys(given ?? {})) {
    if (!known.includes(name)) warn(`There is no built-in hook ${describeUnknownKey(name, known)}.`);
  }
  return result.output;
}
