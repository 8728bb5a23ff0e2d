/** What gdb's environment has that the user's does not. The program gets the user's. */
import { accessSync, constants, mkdirSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, isAbsolute, join } from 'node:path';
import { findShell } from './side-stream';

/** `undefined` removes a variable. */
export function gdbEnvironment(users: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  const cache = users.PYTHONPYCACHEPREFIX ? undefined : bytecodeFolder(users);
  return {
    // The shell that starts the program must understand our quoting, and read no start-up files.
    SHELL: findShell(),
    // Messages in English, and the program's strings in UTF-8.
    LC_ALL: 'C.UTF-8',
    // With this set, gdb's Python makes gdb write each MI record in many pieces.
    PYTHONUNBUFFERED: '',
    ...(cache && { PYTHONPYCACHEPREFIX: cache, PYTHONDONTWRITEBYTECODE: undefined }),
  };
}

/**
 * Distributions ship gdb's Python modules and the C++ pretty-printers without bytecode, in folders that a user cannot
 * write to. Compiling them anew is a seventh of each launch.
 */
function bytecodeFolder({ XDG_CACHE_HOME: chosen }: NodeJS.ProcessEnv): string | undefined {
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
