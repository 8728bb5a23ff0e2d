import { constants } from 'node:os';
import { isCrashSignal } from '../../common/crash-signals';
import { exitCodeOfSignal, type Exit } from '../../gdb/mi/stops';
import type { LaunchConfig } from '../config/launch';

/** Advice for an exit code that hands on the crash of a child which gdb did not follow. `remedy` says what to set. */
export function adviseOnUnseenCrash(
  { code, signal }: Exit,
  { target, noDebug, gdbSettings }: LaunchConfig,
  remedy: string,
): string | undefined {
  if (signal || noDebug || target.kind === 'core' || gdbSettings.followForks !== 'parent') return undefined;
  // Python gives such a child the signal's negative number, which an exit takes modulo 256.
  const [name] =
    Object.entries(constants.signals).find(
      ([name, number]) => isCrashSignal(name) && [exitCodeOfSignal(number), 256 - number].includes(code),
    ) ?? [];
  return name && `Code ${code} usually means that a child process was ended by ${name}. To stop there, ${remedy}.`;
}
