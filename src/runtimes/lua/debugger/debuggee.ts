import type { GuestProcess } from '../../../api';
import type { Lua } from '../detect';

/** A Lua that has all that the debugger needs. */
export interface Debuggee extends Lua {
  guest: GuestProcess;
  /** The words of the agent's `Api` that are Lua's own. */
  api: bigint[];
  /** The path of the agent's code. */
  agentFile: string;
}
