/** The text that stands in for the source of a frame that has none. */
import { toHex } from '../bridge/protocol';
import { instructionsBefore, instructionsFrom, type Instruction } from '../gdb/disassembly';
import type { Gdb } from '../gdb/gdb';
import type { Row } from '../hooks/rows';

const HEADER_LINES = 3;
const LINES_BEFORE = 12;
const LINES_AFTER = 60;

/** The pc is always on this line, so that a row can name its line before anything is disassembled. */
export const LISTING_PC_LINE = HEADER_LINES + LINES_BEFORE + 1;

export async function listingAround(gdb: Gdb, { name, frame, source }: Row, pc: bigint): Promise<string> {
  const [before, after] = await Promise.all([
    instructionsBefore(gdb, pc, LINES_BEFORE),
    instructionsFrom(gdb, pc, LINES_AFTER),
  ]);
  const header = [
    `; ${name === '??' ? 'Unnamed code' : name}${frame?.module ? ` in ${frame.module}` : ', generated at run time'}`,
    source ? `; Its source, ${source.path}:${source.line}, is not on this machine.` : '; It has no source.',
  ].map((line) => line.replace(/[\r\n]+/g, ' '));
  const padding = Array<string>(LISTING_PC_LINE - 1 - header.length - before.length).fill('');
  const code = after.length > 0 ? after.map(format) : [`${toHex(pc)}  ; This memory is unreadable.`];
  return [...header, ...padding, ...before.map(format), ...code, ''].join('\n');
}

function format({ address, symbol, text }: Instruction): string {
  return `${toHex(address)}${symbol ? ` <+${symbol.offset}>`.padEnd(9) : ''}  ${text}`;
}
