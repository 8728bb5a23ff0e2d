/** The signals that are part of PHP's normal work. gdb itself passes SIGPROF, the usual timer of `max_execution_time`. */
import type { Signal } from '../../api';

const FROM_TIMER = -2;

/**
 * PHP ignores SIGPIPE, and learns of a closed connection from the failed write. Builds with
 * `--enable-zend-max-execution-timers` get SIG34, which is `SIGRTMIN`, from a timer when a script's time is up.
 */
export function isRoutine({ name, code }: Signal): boolean {
  return name === 'SIGPIPE' || code === FROM_TIMER;
}
