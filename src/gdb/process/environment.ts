/** What gdb's environment has that the user's does not. The program gets the user's. */
import { join } from 'node:path';
import { bytecodeFolder } from '../../common/bytecode-folder';
import { findShell } from './side-stream';

/** The variables that steer Python, less those that cannot harm one for which they were not meant. */
const FOR_PYTHON = /^(?!PYTHON(PYCACHEPREFIX|DONTWRITEBYTECODE|USERBASE|NOUSERSITE|UNBUFFERED)$)(_?PYTHON|__PYVENV_)/;
/** It holds a sitecustomize.py, which takes the hidden variables from HANDOVER. */
const STARTUP_FOLDER = join(__dirname, 'python/framewright_bridge/startup');
const HANDOVER = 'FRAMEWRIGHT_PYTHON_VARIABLES';

/** `undefined` removes a variable. */
export function gdbEnvironment(users: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  // Distributions ship gdb's Python modules and the C++ pretty-printers without bytecode, in folders that a user
  // cannot write to. Compiling them anew would slow every launch.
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
 * The changes that keep the editor's variables for Python from gdb's, which is seldom the Python that they describe.
 * Those in `forGdb` are meant for it.
 */
export function pythonIsolation(forGdb: Record<string, string> = {}): NodeJS.ProcessEnv {
  const hidden = Object.entries(process.env).filter(([name]) => FOR_PYTHON.test(name) && !(name in forGdb));
  const removals = Object.fromEntries(hidden.map(([name]) => [name, undefined]));
  if (hidden.length === 0 || 'PYTHONPATH' in forGdb) return removals;
  return { ...removals, PYTHONPATH: STARTUP_FOLDER, [HANDOVER]: JSON.stringify(Object.fromEntries(hidden)) };
}
