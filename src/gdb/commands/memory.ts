import { toHex } from '../../bridge/protocol';
import { unlessRefused, type Gdb } from '../gdb';
import type { Context } from '../mi/quoting';
import { address, text, tuples } from '../mi/records';

/** Memory is readable in blocks of at least this size. */
export const PAGE = 4096n;

/** The bytes from an address up to the first unreadable one. */
export async function readMemory(gdb: Gdb, start: bigint, length: number, context?: Context): Promise<Buffer> {
  const reply = await unlessRefused(gdb.send('-data-read-memory-bytes', [toHex(start), length], context), {});
  const block = tuples(reply, 'memory').find((one) => address(one, 'begin') === start);
  const bytes = Buffer.from(text(block, 'contents') ?? '', 'hex');
  // Searching for the end of readable memory, gdb can overshoot by a byte that it never read.
  const overshot = bytes.length > 0 && (start + BigInt(bytes.length)) % PAGE === 1n && length > 1;
  return overshot && (await readMemory(gdb, start + BigInt(bytes.length - 1), 1, context)).length === 0
    ? bytes.subarray(0, -1)
    : bytes;
}

export async function writeMemory(gdb: Gdb, start: bigint, bytes: Buffer, context: Context): Promise<void> {
  await gdb.send('-data-write-memory-bytes', [toHex(start), bytes.toString('hex')], context);
  // The bytes may be part of a stack that gdb has unwound.
  await gdb.console('maintenance flush register-cache');
}
