/**
 * The memory that the debugger maps into a process for each of its Lua VMs: a page of machine code, and data after it.
 * The page says what it is, so that stacks pass through it with no debugger's help, as in a core file.
 */
import { attempt, type Target } from '../../api';
import { element, readBuffer } from '../arrays';

export const PAGE_SIZE = 4096;
/** Begins the page. The number changes with the layout. */
export const MAGIC = 'framewright-lj2';
/** Of the agent's chunk, and of its entry in the registry. */
export const AGENT_NAME = '=Framewright agent';

/** C functions, then code that runs in the interpreter's own frame: what all stubs share, and a stub for each opcode. */
export const CODE = { functions: 16, dispatch: 576, stubs: 1024, stubSize: 32 };
export const MAX_OPCODES = (PAGE_SIZE - CODE.stubs) / CODE.stubSize;
export const MAX_SITES = 4096;
export const MAX_PROTOTYPES = 1 << 18;

/** The size of each part of the data. A depth is the distance of a frame's base from the start of its Lua stack. */
export const DATA_SIZES = {
  /** The VM's global state; 0 once it is closed. */
  global: 8,
  isLoaded: 8,
  /** Makes the next instruction call the agent. */
  wantsCall: 8,

  /** Where the agent was called. */
  state: 8,
  depth: 8,
  pc: 8,
  sp: 8,
  /** 1 if that was for `wantsCall` or a step, and 0 if only for a breakpoint. */
  isWatched: 8,
  /** The program's own hook, meanwhile. */
  savedHook: 8,
  savedMask: 8,
  savedCounts: 8,

  /** A step watches one Lua thread up to a depth, and all that runs above a native stack pointer. */
  stepState: 8,
  stepDepth: 8,
  stepSp: 8,
  /** It leaves out the pcs after `skipStart` and up to `skipEnd`, at one depth of that thread. */
  skipDepth: 8,
  skipStart: 8,
  skipEnd: 8,

  sourceLength: 8,
  prototypeCount: 8,
  /** The VM's handlers for the header of a function that is interpreted, and of one that is compiled. */
  interpretedHeader: 8,
  compiledHeader: 8,
  /** The VM's own handler for each opcode. */
  originals: MAX_OPCODES * 8,
  /** The pcs of the breakpoints, and a 0. */
  sites: (MAX_SITES + 1) * 8,
  /** By the low 16 bits of a pc, whether it may be of interest. */
  filter: 1 << 16,
  /** For the agent to read its thread's status: a system call's number and arguments, the file's name, and its text. */
  request: 32,
  statusPath: 32,
  status: 512,
  source: 1 << 15,
  orders: 1 << 22,
  /** What a survey finds: the address of each function's prototype, and of its chunk's name. */
  prototypes: MAX_PROTOTYPES * 16,
};

export type DataPart = keyof typeof DATA_SIZES;

/** From the start of the page. */
export const DATA = {} as Record<DataPart, number>;
export const MAPPING_SIZE = (Object.keys(DATA_SIZES) as DataPart[]).reduce((offset, part) => {
  DATA[part] = offset;
  return offset + DATA_SIZES[part];
}, PAGE_SIZE);

const offsetOf = (address: bigint): number => Number(address % BigInt(PAGE_SIZE));

/** The agent's page that holds an address, if one does. */
export function agentPageAt(target: Target, address: bigint): bigint | undefined {
  if (target.moduleAt(address)) return undefined;
  const page = address - BigInt(offsetOf(address));
  return attempt(() => readBuffer(target, page, MAGIC.length).toString('latin1')) === MAGIC ? page : undefined;
}

/** Which kind of the agent's code a pc is in. */
export function agentCodeAt(target: Target, pc: bigint): 'function' | 'dispatch' | undefined {
  if (agentPageAt(target, pc) === undefined) return undefined;
  return offsetOf(pc) < CODE.dispatch ? 'function' : 'dispatch';
}

/** The VM's own handler, for an entry of the dispatch table that may lead to a stub. */
export function originalHandler(target: Target, entry: bigint): bigint {
  const page = agentPageAt(target, entry);
  if (page === undefined) return entry;
  return target.readPointer(element(page + BigInt(DATA.originals), (offsetOf(entry) - CODE.stubs) / CODE.stubSize));
}
