import { messageOf } from '../../common/errors';
import { GdbError } from '../../gdb/gdb';

/** Turns gdb's refusal into one that says what was being done, and what to do. */
export async function explained<T>(step: Promise<T>, sentence: (reason: string) => string): Promise<T> {
  try {
    return await step;
  } catch (error) {
    if (!(error instanceof GdbError)) throw error;
    throw new Error(sentence(messageOf(error).trim().replace(/\.$/, '')), { cause: error });
  }
}
