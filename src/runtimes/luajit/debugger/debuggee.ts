import type { GuestProcess } from '../../../api';
import { bytesOfWords, wordsAt } from '../../lua-common/agent-memory';
import type { LuaJit } from '../detect';
import type { AgentLinks, HookState } from '../processors/processor';

/** A LuaJIT that has all that the debugger needs. */
export interface Debuggee extends LuaJit {
  guest: GuestProcess;
  hooks: HookState;
  functions: AgentLinks['functions'] & Record<'lua_loadx' | 'lua_close', bigint>;
  /** The path of the agent's Lua half. */
  agentFile: string;
}

export function writeWords({ guest }: Debuggee, address: bigint, words: bigint[]): void {
  guest.writeMemory(address, bytesOfWords(words));
}

export function readWords({ guest }: Debuggee, address: bigint, count: number): bigint[] {
  return wordsAt(guest, address, count);
}
