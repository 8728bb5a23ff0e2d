/** Gets the agent into a JVM. HotSpot allows breakpoints only to an agent that was among its options. */
import { existsSync } from 'node:fs';
import { attempt, type GuestProcess, type Target } from '../../../api';
import { agentPath, whyUnsafe } from '../../agents';
import { about } from '../about';
import { findTables, readTables } from '../vm/tables';
import { SYMBOLS } from './protocol';

export const CREATE_VM = 'JNI_CreateJavaVM';
/** Guest debuggers work only on programs of this machine. */
const LIBRARY = agentPath(about.name, `${process.arch === 'arm64' ? 'aarch64/' : ''}libframewright-java.so`);
export const AGENT_OPTION = `-agentpath:${LIBRARY}`;
const RTLD_NOW = 2;
/** The third argument has the options. */
const OPTIONS_ARGUMENT = 2;

export const isAgentFile = (path: string | undefined): boolean => path?.endsWith('/libframewright-java.so') === true;

export interface Agent {
  mailbox: bigint;
  marker: bigint;
  followPlan: bigint;
}

export function findAgent(lookUp: (name: string) => bigint | undefined): Agent | undefined {
  const [mailbox, marker, followPlan] = [SYMBOLS.mailbox, SYMBOLS.marker, SYMBOLS.followPlan].map(lookUp);
  return mailbox && marker && followPlan ? { mailbox, marker, followPlan } : undefined;
}

/** Whether the JVM has been given its options. */
export function hasStarted(target: Target): boolean {
  const created = target.symbol('vm_created');
  if (created !== undefined) return target.readU32(created) !== 0;
  // Without its symbol table, this is known only a moment later.
  const symbols = findTables(target);
  const codeCache = symbols && attempt(() => readTables(target, symbols))?.fields.get('CodeCache::_low_bound');
  return codeCache !== undefined && target.readPointer(codeCache) !== 0n;
}

/** A sentence, if it is known ahead that the agent cannot be loaded. */
export function whyNotLoadable(): string | undefined {
  if (!existsSync(LIBRARY))
    return 'Framewright was built without a C compiler, so it lacks its agent for Java. Install gcc, and then Framewright again.';
  if (LIBRARY.includes('='))
    return `The JVM cannot load an agent from a path with "=" in it, as ${LIBRARY} is. Install Framewright elsewhere.`;
  return whyUnsafe(LIBRARY);
}

/**
 * For a thread at the first instruction of JNI_CreateJavaVM. It loads the library itself, because the JVM would end the
 * program if that failed. What it throws completes "The agent for Java cannot be loaded: ".
 */
export function loadAgent(guest: GuestProcess): Agent {
  const callLoader = (name: string, ...args: (bigint | number | string)[]): bigint => {
    const address = guest.symbol(name);
    if (address === undefined) throw new Error(`the program has no ${name}`);
    return guest.call(address, ...args);
  };
  const given = guest.argument(OPTIONS_ARGUMENT);
  const library = callLoader('dlopen', LIBRARY, RTLD_NOW);
  if (library === 0n) throw new Error(guest.readCString(callLoader('dlerror')));
  const lookUp = (name: string): bigint => guest.symbol(name) ?? callLoader('dlsym', library, name);
  const agent = findAgent(lookUp);
  if (!agent) throw new Error(`${LIBRARY} is damaged`);
  const extended = guest.call(lookUp(SYMBOLS.addOption), given, AGENT_OPTION);
  if (extended !== 0n) guest.setArgument(OPTIONS_ARGUMENT, extended);
  return agent;
}
