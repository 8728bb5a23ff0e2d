import { accessSync, constants, mkdirSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, isAbsolute, join } from 'node:path';

/** A folder for compiled code, which may be deleted at any time; `undefined` if this user can have none. */
export function bytecodeFolder({ XDG_CACHE_HOME: chosen } = process.env): string | undefined {
  try {
    const folder = join(chosen && isAbsolute(chosen) ? chosen : join(homedir(), '.cache'), 'framewright/bytecode');
    // Under sudo, the home may be another user's: root must neither write there nor run what it finds.
    if (nearestOwner(folder) !== process.getuid?.()) return undefined;
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    accessSync(folder, constants.W_OK);
    return folder;
  } catch {
    return undefined;
  }
}

/** The owner of a path, or of the folder that it would be created in. */
function nearestOwner(path: string): number {
  return statSync(path, { throwIfNoEntry: false })?.uid ?? nearestOwner(dirname(path));
}
