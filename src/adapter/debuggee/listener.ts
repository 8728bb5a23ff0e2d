/** How a debuggee reports to whoever drives it: the DAP session or the command line. */
import type { Writable } from 'node:stream';
import type { Exit } from '../../gdb/mi/stops';
import type { HookProblem } from '../../hooks/problems';
import type { BreakpointListener } from '../breakpoints/breakpoints';
import type { TerminalKind } from '../config/streams';
import type { RunInTerminal } from '../session/terminal-relay';
import type { Stop } from '../stop/stop';

export interface DebuggeeListener {
  output(from: 'program' | 'gdb' | 'hook', text: string): void;
  /** The stream that `output` writes to; standard error by default. The program and gdb wait while it is full. */
  outlet?: Writable;
  /** A whole sentence about something that went wrong; debugging goes on. */
  problem(message: string): void;
  /** Advice that a session gives once, whatever its restarts. Says whether it was new. */
  hint?(message: string): boolean;
  /** What a load that may take long is doing. */
  progress?(message: string): void;
  stopped(stop: Stop): void;
  continued?(thread: number): void;
  processStarted?(process: { pid: number; name: string; isLocal: boolean; wasLaunched: boolean }): void;
  breakpointChanged?: BreakpointListener;
  /** The stacks of the current stop must be read again. */
  stacksChanged?(stop: Stop, keepFocus: boolean): void;
  /** The program has run on, and these logical threads are no longer as they were listed. */
  threadsGone?(threads: number[]): void;
  /** Other formatters are in force. */
  valuesChanged?(): void;
  /** The hooks, their states or their problems are others now. */
  hooksChanged?(problems: HookProblem[]): void;
  /** Debugging is over: the program exited, or, without an exit, gdb did. */
  ended(exit?: Exit): void;
  /** `undefined` if the client has no terminals. */
  terminal?(kind: TerminalKind): RunInTerminal | undefined;
}
