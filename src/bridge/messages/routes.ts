/**
 * What the bridge is to bring to the host. gdb asks about every frame and every stop, and a round trip for each would
 * be slow and would start a host for every program. So hooks/routes.ts decides ahead, and sends its decisions as data.
 */
import type { FormattedTypes } from './formatters';
import type { Hex } from './hex';

export interface Routes {
  /** Whether frames go to the host to be unwound. */
  unwind: boolean;
  /** If present, only the frames of generated code and of the modules with these paths do. */
  unwindModules?: string[];
  /** Whether an unwinder may lead to a stack that lies lower. */
  switchesStacks?: boolean;
  /** When the host makes a page of the stack: if it has a frame outside every module, or also one without a name. */
  rows: 'never' | 'ifGenerated' | 'ifUnnamed' | 'always';
  /** Whether a native frame's callers may be taken from the last stop, while the stack above it is unchanged. */
  reuseCallers: boolean;
  /** Whether `call_filters` is passed on. */
  filterCalls: boolean;
  /** Whether the host is asked about threads at a stop. */
  schedulers: boolean;
  /** When `locate_code` is passed on: if an address is outside every module. */
  locateCode: 'never' | 'ifGenerated' | 'always';
  /** When the host binds breakpoints at a stop: if gdb has no code for one, and the program may have generated some. */
  bindBreakpoints: 'never' | 'ifUnbound' | 'always';
  /** Whether it binds them again after it has made a page of the stack. */
  bindAfterRows: boolean;
  /** The signals that the host may pass to the program without a stop. */
  signals: string[];
  /** Those that gdb is to pass by itself. */
  routineSignals?: string[];
  /** The types whose values go to the formatters. Absent if none do. */
  formattedTypes?: FormattedTypes;
}

/**
 * Code in which the bridge passes a signal by itself. A JIT makes and frees code between the loadings of files, so
 * these come with the answer about a signal, and hold for those of its name and code.
 */
export interface SignalRoute {
  /** The first pc, and the one after the last. */
  code: [Hex, Hex];
  /** Likewise for the fault's address. */
  faultsAt?: [Hex, Hex];
  /** Addresses, each with the bytes that must still lie there, in hex without a prefix. */
  witnesses: [Hex, string][];
}

export interface SignalVerdict {
  passes: boolean;
  routes: SignalRoute[];
}

/** Lets the host sleep, which is to say not start, until something needs it. */
export interface Dormancy {
  /** In force while the host sleeps. The first call that they let through wakes it. */
  routes: Routes;
  /**
   * One of these symbols in the program wakes it. They are looked for when a stack is read.
   * Until one is found, no frame in a module goes to the host to be unwound, even if it is awake.
   */
  wakeSymbols: string[];
  /** So does the loading of a file with one of these sections. Each has the signals to catch from then on. */
  wakeSections: Record<string, string[]>;
  /** At the loading of a file with one of these names, and of no other, the symbols and the signals are checked too. */
  wakeFiles: string[];
  /** A file that counts as one of those if the program has the symbol. */
  wakeFilesBySymbol: Record<string, string>;
  /** The loading of a file whose name starts with one of these wakes it, so that the first stop need not wait. */
  likelyFiles: string[];
  /** By the start of a file's name: signals to catch from its loading on, before the host has given any routes. */
  likelySignals: Record<string, string[]>;
}
