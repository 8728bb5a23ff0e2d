/** Tells the signals that Go deals with from the crashes of C code. gdb passes SIGURG and SIGPROF by itself. */
import type { Signal, SignalRange } from '../../api';
import { EVERYWHERE } from '../signal-ranges';

/** Has every thread make a call such as `setuid`. The C library uses the same one. */
const FOR_ALL_THREADS = 'SIG33';

/**
 * A fault in Go's code becomes a panic or a fatal error, and debugger.ts stops at those that end the program.
 * `goCode` is some of that code around the interrupted instruction.
 */
export function signalRanges({ name, code }: Signal, goCode: SignalRange | undefined): SignalRange[] {
  if (name === FOR_ALL_THREADS) return [EVERYWHERE];
  return goCode && (name === 'SIGPIPE' || code > 0) ? [goCode] : [];
}
