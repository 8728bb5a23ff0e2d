/**
 * Fault: `core-file` takes quotes for a part of the file's name. Later versions need them around a name with spaces.
 * Versions: 12 to 15.
 * Remedy: if gdb finds no file by the quoted name, give it the name as it is.
 * To retire: delete the call of `retryUnquoted` in ../commands/core.ts.
 */
import { GdbError } from '../gdb';

/** For the error of a `core-file` with quotes. */
export function retryUnquoted<T>(openUnquoted: () => Promise<T>, error: unknown): Promise<T> {
  if (error instanceof GdbError && error.message.includes('No such file')) return openUnquoted();
  throw error;
}
