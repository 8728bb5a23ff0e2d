/** What the explanations of exceptions share: ways to look at the thread that stopped. */
import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { unlessRefused } from '../../gdb/gdb';
import { readMemory } from '../../gdb/commands/memory';
import { text } from '../../gdb/mi/records';
import type { Row } from '../../hooks/rows';
import { RAISING_ROWS } from '../stop/dimmed-rows';
import type { Stop } from '../stop/stop';

export type Info = DAP.ExceptionInfoResponse['body'];

/** In bytes. */
const MAX_MESSAGE = 16_384;

/** A C expression's value as an unsigned number, whatever the frame's language; `undefined` if it has none. */
export async function numberOf({ backend, thread }: Stop, expression: string): Promise<bigint | undefined> {
  const command = backend.gdb.sendSilently(
    '-data-evaluate-expression --language c',
    [`(unsigned long) (${expression})`],
    {
      thread,
      level: 0,
    },
  );
  const value = text(await unlessRefused(command, {}), 'value') ?? '';
  return /^(\d+|0x[0-9a-f]+)$/.test(value) ? BigInt(value) : undefined;
}

/** Text of a given length, or else up to a NUL; `undefined` if it is unreadable. A long one is cut, and ends in "…". */
export async function textAt({ backend, thread }: Stop, address: bigint, length?: number): Promise<string | undefined> {
  if (length === 0) return '';
  const bytes = await readMemory(backend.gdb, address, Math.min(length ?? Infinity, MAX_MESSAGE), { thread });
  const end = length ?? bytes.indexOf(0);
  if (end >= 0 && end <= bytes.length) return bytes.toString('utf8', 0, end);
  return bytes.length === MAX_MESSAGE ? `${bytes.toString()}…` : undefined;
}

/** gdb's own innermost frames, which no filter has renamed. */
export async function raisingRows(stop: Stop): Promise<Row[]> {
  return (await stop.stack(stop.thread).unfilteredPage(0, RAISING_ROWS)).rows;
}
