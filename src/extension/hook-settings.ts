/** Merges the hook settings into a launch configuration, so that the adapter reads nothing else. */

/** One setting's values, as `WorkspaceConfiguration.inspect` gives them. */
export interface SettingLayers {
  globalValue?: unknown;
  workspaceValue?: unknown;
  workspaceFolderValue?: unknown;
}

export const LISTS = ['unwinders', 'frameFilters', 'jitReaders', 'consoleCommands'];
export const HOOK_KEYS = [...LISTS, 'builtins', 'prologueObjfiles', 'sourceRoots'];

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
    // With a single folder open, its settings come as both the workspace's and the folder's.
    const layers = layersOf(key).filter(
      (layer, index, all) => JSON.stringify(layer) !== JSON.stringify(all[index + 1]),
    );
    return layers.flat();
  };
  return {
    // Even the user's own entries go: a relative path would name a file of the workspace.
    ...Object.fromEntries(LISTS.map((key) => [key, trusted ? join(key) : []])),
    prologueObjfiles: join('prologueObjfiles'),
    sourceRoots: join('sourceRoots'),
    builtins: Object.assign({}, ...layersOf('builtins')),
  };
}

/** Fills in `${…}` in every string. VS Code does that for a launch, and offers no way to do it later. */
export function substituteVariables<T>(value: T, lookUp: (name: string) => string | undefined): T {
  const fill = (text: string): string => text.replace(/\$\{([^}]+)\}/g, (whole, name: string) => lookUp(name) ?? whole);
  return JSON.parse(JSON.stringify(value), (_key, member: unknown) =>
    typeof member === 'string' ? fill(member) : member,
  ) as T;
}
