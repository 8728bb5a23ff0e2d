/** The agent's code says what it is, so that stacks pass through it with no debugger's help, as in a core file. */
import { attempt, type Target } from '../../api';
import { readBuffer } from '../arrays';

/** The code begins at a multiple of this, and its data follows. Both are as in agent/agent.ld. */
export const CODE_SIZE = 0x10000n;
const MAGIC = 'fwlua 01';

/** The start of the agent's code that holds an address, if any does. */
export function agentAt(target: Target, address: bigint): bigint | undefined {
  if (target.moduleAt(address)) return undefined;
  const start = address - (address % CODE_SIZE);
  return attempt(() => readBuffer(target, start, MAGIC.length).toString('latin1')) === MAGIC ? start : undefined;
}
