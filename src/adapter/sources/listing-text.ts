/** The text that stands in for the source of a frame that has none. */
import { basename } from 'node:path';
import { toHex } from '../../bridge/protocol';
import type { Instruction } from '../../gdb/commands/disassembly';
import type { Row } from '../../hooks/rows';
import { instructionsAround } from './guest-code';
import type { Backend } from '../debuggee/backend';

const HEADER_LINES = 3;
const LINES_BEFORE = 12;
const LINES_AFTER = 60;

/** The pc is always on this line, so that a row can name its line before anything is disassembled. */
export const LISTING_PC_LINE = HEADER_LINES + LINES_BEFORE + 1;

export async function listingAround(backend: Backend, { name, frame, source }: Row, pc: bigint): Promise<string> {
  const { before, after } = await instructionsAround(backend, pc, { before: LINES_BEFORE, after: LINES_AFTER });
  const header = [
    `; ${name === '??' ? 'Unnamed code' : name}${frame?.module ? ` in ${frame.module}` : ', generated at run time'}`,
    source ? `; Its source, ${source.path}:${source.line}, is not on this machine.` : '; It has no source.',
  ].map(oneLine);
  const padding = Array<string>(LISTING_PC_LINE - 1 - header.length - before.length).fill('');
  const code = after.length > 0 ? after.map(format) : [`${toHex(pc)}  ; This memory is unreadable.`];
  return [...header, ...padding, ...before.map(format), ...code, ''].join('\n');
}

function format({ address, symbol, text, source, generated }: Instruction, index: number, all: Instruction[]): string {
  const notes = [
    ...(symbol?.offset === 0 ? [symbol.name] : []),
    ...(source && source.line !== all[index - 1]?.source?.line ? [`${basename(source.path)}:${source.line}`] : []),
  ];
  const comment = generated && notes.length > 0 ? oneLine(`  ; ${notes.join(', ')}`) : '';
  return `${toHex(address)}${symbol ? ` <+${symbol.offset}>`.padEnd(9) : ''}  ${text}${comment}`;
}

function oneLine(text: string): string {
  return text.replace(/[\r\n]+/g, ' ');
}
