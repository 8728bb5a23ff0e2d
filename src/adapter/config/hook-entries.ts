/** Reads the lists of hook modules, and the switches of the built-ins, from a launch or from changed settings. */
import * as v from 'valibot';
import { HOOK_KINDS, type HookEntry, type HookKind } from '../../hooks/protocol';
import { describeUnknownKey, explainIssue } from './explain';
import { ANY_KIND_LIST, type HookList } from './hook-lists';
import { identifyModule } from './hook-modules';
import { builtinSwitches, hookEntryObject } from './schema';

/** From the least specific to the most. The launch configuration's entries have no scope. */
const SCOPES = ['user', 'workspace', 'folder', undefined] as const;

const entrySchema = v.object({
  ...hookEntryObject.entries,
  __scope: v.optional(v.picklist(SCOPES.filter((scope) => scope !== undefined))),
  __folder: v.optional(v.string()),
});
const ENTRY_KEYS = Object.keys(hookEntryObject.entries);

type ListedModule = Omit<HookEntry, 'kind'> & { enabled: boolean };

/** The enabled entries of a launch, for each kind. A bad entry costs a warning and that entry, not the launch. */
export function readHookEntries(
  args: Record<string, unknown>,
  base: string,
  warn: (message: string) => void,
): HookEntry[] {
  const ofAnyKind = readList(args, ANY_KIND_LIST, base, warn).map((listed) => ({ ...listed, anyKind: true }));
  return (Object.keys(HOOK_KINDS) as HookKind[]).flatMap((kind) => {
    // A module's most specific entry decides: that of the narrowest scope, and there that of the kind's own list.
    const all = [...ofAnyKind, ...readList(args, HOOK_KINDS[kind].setting, base, warn)];
    const byModule = new Map<string, HookEntry>();
    for (const { enabled, ...entry } of all.sort((a, b) => SCOPES.indexOf(a.scope) - SCOPES.indexOf(b.scope))) {
      byModule.delete(entry.module);
      if (enabled) byModule.set(entry.module, { kind, ...entry });
    }
    return [...byModule.values()];
  });
}

function readList(
  args: Record<string, unknown>,
  setting: HookList,
  base: string,
  warn: (message: string) => void,
): ListedModule[] {
  const list = args[setting] ?? [];
  if (!Array.isArray(list)) {
    warn(`"${setting}" must be an array, such as ["./debug/hook.ts"], so it is ignored.`);
    return [];
  }
  return list.flatMap((item: unknown, index) => {
    const entry = readEntry(item, `${setting}[${index}]`, warn);
    if (!entry) return [];
    const { module, enabled = true, priority, objfile, options = {}, __scope: scope, __folder: folder = base } = entry;
    return { ...identifyModule(module, folder), enabled, priority, objfile, options, scope };
  });
}

export function readEntry(
  item: unknown,
  name: string,
  warn: (message: string) => void,
): v.InferOutput<typeof entrySchema> | undefined {
  const entry = typeof item === 'string' ? { module: item } : item;
  if (typeof entry !== 'object' || entry === null || Array.isArray(entry)) {
    warn(`"${name}" must be a path or { "module": path }, not ${JSON.stringify(item)}, so it is ignored.`);
    return undefined;
  }
  const unknown = Object.keys(entry).filter((key) => !Object.hasOwn(entrySchema.entries, key));
  const result = v.safeParse(entrySchema, entry);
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
