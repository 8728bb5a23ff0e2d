/** The files that built-ins load into the debugged program. The build copies each runtime's `agent` folder. */
import { join } from 'node:path';

export function agentPath(runtime: string, file: string): string {
  return join(__dirname, 'agents', runtime, file);
}
