/** What gdb's environment has that the user's does not. The program gets the user's. */
import { bytecodeFolder } from '../common/bytecode-folder';
import { findShell } from './side-stream';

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
