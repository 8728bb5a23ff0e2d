/** Merges the hook settings into a launch configuration, so that the adapter reads nothing else. */
import { HOOK_LISTS, type EntryOrigin } from './hook-lists';

/** One setting's values, as `WorkspaceConfiguration.inspect` gives them. */
export interface SettingLayers {
  globalValue?: unknown;
  workspaceValue?: unknown;
  workspaceFolderValue?: unknown;
}

export const HOOK_KEYS = [
  ...HOOK_LISTS,
  'builtins',
  'prologueObjfiles',
  'sourceRoots',
  'guestDebugging',
  'justMyCode',
  'maxLogicalThreads',
  'myCode',
  'notMyCode',
];

export function isHookList(key: string): boolean {
  return HOOK_LISTS.some((list) => list === key);
}

/** Marks the entries of a hook list with their scopes, which joining the layers would lose. */
export function withScopes(key: string, layers: SettingLayers = {}): SettingLayers {
  if (!isHookList(key)) return layers;
  const { globalValue, workspaceValue, workspaceFolderValue } = layers;
  // With a single folder open, its settings come as both the workspace's and the folder's.
  const isRepeated = JSON.stringify(workspaceValue) === JSON.stringify(workspaceFolderValue);
  return {
    globalValue: withOrigin(globalValue, { __scope: 'user' }),
    workspaceValue: isRepeated ? undefined : withOrigin(workspaceValue, { __scope: 'workspace' }),
    workspaceFolderValue: withOrigin(workspaceFolderValue, { __scope: 'folder' }),
  };
}

/** What is not an entry stays as it is, for the adapter to complain of. */
export function withOrigin(list: unknown, origin: EntryOrigin): unknown[] | undefined {
  if (list === undefined) return undefined;
  return [list].flat().map((entry: unknown) => {
    if (typeof entry === 'string') return { module: entry, ...origin };
    return typeof entry === 'object' && entry !== null && !Array.isArray(entry) ? { ...entry, ...origin } : entry;
  });
}

/**
 * VS Code would let the most specific list replace the others. We join them, least specific first,
 * so that a user's own hooks work beside a project's.
 */
export function mergeHookSettings(
  launch: Record<string, unknown>,
  inspect: (key: string) => SettingLayers | undefined,
  trusted: boolean,
): Record<string, unknown> {
  const layersOf = (key: string): unknown[] => {
    const { globalValue, workspaceValue, workspaceFolderValue } = inspect(key) ?? {};
    return [globalValue, workspaceValue, workspaceFolderValue, launch[key]].filter((value) => value !== undefined);
  };
  const join = (key: string): unknown[] => {
    // A layer that only repeats another would repeat its warnings too.
    const layers = layersOf(key).filter(
      (layer, index, all) => JSON.stringify(layer) !== JSON.stringify(all[index + 1]),
    );
    return layers.flat();
  };
  const guestDebugging = trusted ? layersOf('guestDebugging').at(-1) : false;
  return {
    // Even the user's own entries go: a relative path would name a file of the workspace.
    ...Object.fromEntries(HOOK_LISTS.map((key) => [key, trusted ? join(key) : []])),
    prologueObjfiles: join('prologueObjfiles'),
    sourceRoots: join('sourceRoots'),
    builtins: Object.assign({}, ...layersOf('builtins')),
    ...(guestDebugging !== undefined && { guestDebugging }),
    ...Object.fromEntries(
      ['justMyCode', 'maxLogicalThreads'].flatMap((key) => layersOf(key).map((value) => [key, value])),
    ),
    ...Object.fromEntries(
      ['myCode', 'notMyCode'].flatMap((key) => (layersOf(key).length > 0 ? [[key, join(key)]] : [])),
    ),
  };
}

/** Fills in `${…}` in every string. VS Code does that for a launch, and offers no way to do it later. */
export function substituteVariables<T>(value: T, lookUp: (name: string) => string | undefined): T {
  const fill = (text: string): string => text.replace(/\$\{([^}]+)\}/g, (whole, name: string) => lookUp(name) ?? whole);
  return JSON.parse(JSON.stringify(value), (_key, member: unknown) =>
    typeof member === 'string' ? fill(member) : member,
  ) as T;
}
