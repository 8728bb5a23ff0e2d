/** Reads the hook settings of a folder's .vscode/settings.json for `--workspace`, as the editor would. */
import { existsSync } from 'node:fs';
import { basename, join } from 'node:path';
import * as v from 'valibot';
import { describeUnknownKey, explainIssue, likelyKey } from '../adapter/config/explain';
import { readBuiltins, readEntry } from '../adapter/config/hook-entries';
import { identifyModule } from '../adapter/config/hook-modules';
import { HOOK_KEYS, isHookList, substituteVariables } from '../adapter/config/hook-settings';
import { kindOf, resolvePath } from '../adapter/config/paths';
import { hookSettings } from '../adapter/config/schema';
import { valueInWorkspace } from '../adapter/config/setting-variables';
import { SettingsFile, type KeyPath } from './settings-file';

const SECTION = 'framewright';

/** Gives launch keys. As in the editor, a bad entry of a list costs a warning and that entry. */
export function readWorkspace(given: string, warn: (message: string) => void): Record<string, unknown> {
  const folder = resolvePath(process.cwd(), given);
  if (kindOf(folder) !== 'folder')
    throw new Error(`--workspace takes the folder that holds .vscode, and ${folder} is not a folder.`);
  const file = new SettingsFile(join(folder, '.vscode/settings.json'));
  const lookUp = (variable: string): string | undefined =>
    valueInWorkspace(variable, {
      folder: (name) => (!name || name === basename(folder) ? folder : undefined),
      setting(key) {
        const value = file.valueAt(key.split('.'));
        return typeof value === 'string' || typeof value === 'number' ? value : undefined;
      },
    });
  const at = (path: KeyPath, message: string): string => `${file.placeOf([SECTION, ...path])}: ${message}`;
  const section = file.valueAt([SECTION]) ?? {};
  if (typeof section !== 'object' || Array.isArray(section))
    throw new Error(at([], `"${SECTION}" must be an object, not ${JSON.stringify(section)}.`));
  const settings = substituteVariables(section as Record<string, unknown>, lookUp);

  const readList = (key: string): object[] =>
    [settings[key] ?? []].flat().flatMap((item: unknown, index) => {
      const complain = (message: string): void => warn(at([key, index], message));
      const entry = readEntry(item, `${SECTION}.${key}[${index}]`, complain);
      if (!entry) return [];
      const { module, folder: packageFolder } = identifyModule(entry.module, folder);
      if (packageFolder !== undefined || entry.enabled === false || existsSync(module))
        return { ...entry, __scope: 'folder', __folder: folder };
      complain(`The hook module ${module} does not exist. Correct its path, or remove it from the list.`);
      return [];
    });
  const checked = <S extends v.GenericSchema>(key: string, schema: S, value: unknown): v.InferOutput<S> => {
    const result = v.safeParse(schema, value);
    if (result.success) return result.output;
    const [issue] = result.issues;
    const inner = (issue.path ?? []).map((step) => step.key as string | number);
    throw new Error(at([key, ...inner], `${explainIssue(issue, `${SECTION}.${key}`)}.`));
  };
  const readPaths = (key: 'sourceRoots' | 'prologueObjfiles'): string[] =>
    checked(key, hookSettings[key], [settings[key] ?? []].flat()) ?? [];

  for (const key of Object.keys(settings)) {
    if (!HOOK_KEYS.includes(key) && likelyKey(key, HOOK_KEYS))
      warn(at([key], `There is no setting ${describeUnknownKey(key, HOOK_KEYS)} in "${SECTION}".`));
  }
  const guestDebugging = checked('guestDebugging', hookSettings.guestDebugging, settings.guestDebugging ?? undefined);
  return {
    ...Object.fromEntries(HOOK_KEYS.filter(isHookList).map((key) => [key, readList(key)])),
    builtins: readBuiltins(settings.builtins, (message) => warn(at(['builtins'], message))),
    prologueObjfiles: readPaths('prologueObjfiles'),
    sourceRoots: [...readPaths('sourceRoots').map((root) => resolvePath(folder, root)), folder],
    // `true` would load an agent into a process that is only to be looked at.
    ...(guestDebugging === false && { guestDebugging }),
  };
}
