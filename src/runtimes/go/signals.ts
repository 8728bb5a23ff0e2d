/** Tells the signals that Go deals with from the crashes of C code. gdb passes SIGURG and SIGPROF by itself. */
import type { Signal } from '../../api';

/** Has every thread make a call such as `setuid`. The C library uses the same one. */
const FOR_ALL_THREADS = 'SIG33';

/** A fault in Go's code becomes a panic or a fatal error, and debugger.ts stops at those that end the program. */
export function passesSignal({ name, code }: Signal, isInGo: boolean): boolean {
  if (name === FOR_ALL_THREADS) return true;
  return isInGo && (name === 'SIGPIPE' || code > 0);
}
