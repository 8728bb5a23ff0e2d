/** Which gdb the language server asks. Opening a file starts it, so an untrusted workspace has no say. */
import { isAbsolute } from 'node:path';
import { resolvePath } from '../adapter/config/paths';
import type { SettingLayers } from '../adapter/config/hook-settings';

interface Sources {
  setting: SettingLayers | undefined;
  /** The configurations of launch.json. */
  launches: unknown;
  folder: string | undefined;
  trusted: boolean;
}

export function chooseGdb({ setting, launches, folder, trusted }: Sources): string {
  const ofLaunches = (Array.isArray(launches) ? (launches as (Record<string, unknown> | null)[]) : [])
    .filter((launch) => launch?.type === 'framewright')
    .map((launch) => launch?.miDebuggerPath);
  const candidates = trusted ? [setting?.workspaceValue, setting?.globalValue, ...ofLaunches] : [setting?.globalValue];
  const base = trusted ? folder : undefined;
  for (const candidate of candidates) {
    if (typeof candidate !== 'string' || candidate === '') continue;
    const path = base ? candidate.replaceAll('${workspaceFolder}', () => base) : candidate;
    if (path.includes('${')) continue;
    if (!path.includes('/')) return path;
    // Even in the user's own settings, a relative path names a file of the workspace.
    if (base || isAbsolute(path) || path.startsWith('~/')) return resolvePath(base ?? '/', path);
  }
  return 'gdb';
}
