import { toHex } from '../bridge/protocol';
import { unlessRefused, type Gdb } from './gdb';
import type { Context } from './mi/quoting';
import { address, text, tuples } from './mi/records';

/** The bytes from an address up to the first unreadable one. */
export async function readMemory(gdb: Gdb, start: bigint, length: number, context: Context): Promise<Buffer> {
  const reply = await unlessRefused(gdb.send('-data-read-memory-bytes', [toHex(start), length], context), {});
  const block = tuples(reply, 'memory').find((one) => address(one, 'begin') === start);
  return Buffer.from(text(block, 'contents') ?? '', 'hex');
}

export async function writeMemory(gdb: Gdb, start: bigint, bytes: Buffer, context: Context): Promise<void> {
  await gdb.send('-data-write-memory-bytes', [toHex(start), bytes.toString('hex')], context);
}
