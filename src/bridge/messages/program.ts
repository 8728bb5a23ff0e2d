/** What the host may ask about the process, its memory, its registers and its files. */
import type { Thread } from '../../api';
import type { Hex } from './hex';

export interface ProcessDescription {
  /** gdb's name for it. */
  architecture: string;
  pointerSize: number;
  littleEndian: boolean;
  /** Whether an address may be a device's register, which a read can change. */
  bareMetal: boolean;
  pid: number;
}

export interface RegisterDescription {
  name: string;
  number: number;
  size: number;
  /** False for a view of other registers, such as `eax`. */
  raw: boolean;
  /** Set if gdb uses it as the program counter or the stack pointer. */
  role?: 'pc' | 'sp';
}

/** A thread that has both a name and an id of the system's. */
export interface NamedThread extends Thread {
  osId: number;
  name: string;
}

export interface ModuleDescription {
  path: string;
  start: Hex;
  end: Hex;
  gaps: { start: Hex; end: Hex }[];
}

export interface MappingDescription {
  start: Hex;
  end: Hex;
  offset: Hex;
  permissions?: string;
  path?: string;
}

export interface SourceLine {
  path: string;
  line: number;
}

export interface DeclarationFacts {
  name: string;
  type: string;
  line: number;
  offset?: number;
}

export interface FunctionFacts {
  name: string;
  start: Hex;
  end: Hex;
  variables: DeclarationFacts[];
}

/** The part of `HostCalls` that program/ answers. */
export interface ProgramCalls {
  describe_process(args: object): ProcessDescription;
  describe_thread(args: object): Thread;
  list_threads(args: object): Thread[];
  /** Of a thread's innermost frame. */
  thread_register(args: { thread: number; number: number }): Hex | null;
  /** For each thread of the process that sleeps on a futex: its number, and that address. */
  futexes(args: object): [number, Hex][];
  registers(args: object): RegisterDescription[];
  /** Base64. */
  read_memory(args: { address: Hex; length: number }): string;
  /** Each instruction's offset from the address, its length and its text. It stops at unreadable memory. */
  disassemble(args: { address: Hex; count: number }): [number, number, string][];
  /** Whether an address in a module is known to have no unwind table. */
  lacks_tables(args: { address: Hex }): boolean;
  source_at(args: { address: Hex }): SourceLine | null;
  function_at(args: { address: Hex }): FunctionFacts | null;
  modules(args: object): ModuleDescription[];
  /** Each has the path of its module, and its own range. */
  sections(args: { name: string }): ModuleDescription[];
  mappings(args: object): MappingDescription[];
}
