/** What the unwinder and the rest need to know of a processor. */
import type { PendingFrame, Target, UnwindInfo } from '../../../api';
import type { GoFunction } from '../functions';
import type { Goroutine } from '../versions';

/** A caller's registers, as far as they are not simply lost. */
export type Caller = UnwindInfo['registers'] & { pc: bigint; sp: bigint };

/** A frame in one of Go's functions. */
export interface GoFrame extends Omit<PendingFrame, 'level'> {
  target: Target;
  fn: GoFunction;
}

export interface Processor {
  /** Holds the running goroutine in all of Go's code. C preserves it. */
  goroutineRegister: string;
  /** Those that C preserves across a call, and Go does not. */
  clobbered: string[];
  /** What gdb needs, besides a pc of 0, to end a stack. */
  beyondRoot: Record<string, bigint>;
  /** Of a Go function, from the first on. */
  argumentRegisters: [string, string];
  /** How a goroutine goes on that is not running. */
  savedRegisters(goroutine: Goroutine): Record<string, bigint> & Caller;
  /** Whether a goroutine that `mcall` or `morestack` has left would still return from that call. */
  isAtSavedCall(target: Target, goroutine: Goroutine): boolean;
  /** For any function but those that leave a goroutine's stack for good, or come back to it by its record. */
  callerOf(frame: GoFrame): Caller;
  /** For `gogo`: its caller, and from the switch on, the place where the goroutine in `goroutineRegister` will go on. */
  resumed(frame: GoFrame, goroutine: () => Goroutine): Caller;
  /** For `asmcgocall`: where its frame is on the goroutine's stack, which may have moved while C ran. */
  stackPointerBeforeC(frame: GoFrame): bigint;
  /** Every address of data that a function's instructions may name. Some are chance. */
  addressesIn(fn: GoFunction): bigint[];
}

/** The runtime's functions that the unwinder has to tell from the others. */
export const RUNTIME = {
  callsC: 'runtime.asmcgocall',
  calledByC: 'crosscall2',
  onSystemStack: 'runtime.systemstack',
  leavesGoroutine: 'runtime.mcall',
  growsStack: 'runtime.morestack',
  handlesSignal: 'runtime.sigtramp',
  schedules: 'runtime.schedule',
  resumes: 'gogo',
};

/** A signal's handler makes it look as if the interrupted instruction had called one of these. */
export const INJECTED = /^runtime\.(asyncPreempt|sigpanic0?)$/;
/** Without cgo, Go has its own way back from a signal's handler. */
export const SIGNAL_RETURN = /^runtime\.sigreturn(__sigaction)?$/;
