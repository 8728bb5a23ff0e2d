/** The files that built-ins load into the debugged program. The build copies each runtime's `agent` folder. */
import { realpathSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';

const MODES = { groupWrites: 0o020, allWrite: 0o002, sticky: 0o1000 };

export function agentPath(runtime: string, file: string): string {
  return join(__dirname, 'agents', runtime, file);
}

/** A sentence for the user if somebody else could replace a file, which must then not be loaded. */
export function whyUnsafe(file: string): string | undefined {
  for (let path = realpathSync(file); ; path = dirname(path)) {
    if (isOpenToOthers(path)) return `Framewright's agent is not loaded, because other users can write to ${path}.`;
    if (path === '/') return undefined;
  }
}

function isOpenToOthers(path: string): boolean {
  const status = statSync(path);
  const { uid, gid, mode } = status;
  if (uid !== 0 && uid !== process.getuid?.()) return true;
  // In a folder such as /tmp, nobody can replace another's files.
  if (status.isDirectory() && mode & MODES.sticky) return false;
  // Many systems give each user a group of their own, and let it write.
  return (mode & MODES.allWrite) !== 0 || ((mode & MODES.groupWrites) !== 0 && gid !== 0 && gid !== process.getgid?.());
}
