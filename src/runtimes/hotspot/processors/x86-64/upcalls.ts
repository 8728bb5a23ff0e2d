/** The stub through which C calls Java by the foreign function API. Its frame's size depends on the arguments. */
import type { Cursor } from '../../stack/cursor';
import { WORD } from '../../versions';
import type { Blob } from '../../vm/code-cache';
import type { UpcallFrame } from '../processor';
import { codeText, match, operand, rules } from './patterns';

/** It stores them side by side, in this order. */
const SAVED = ['rbx', 'r12', 'r13', 'r14', 'r15'];
const FRAME_SIZE = '55 488bec (?:4883ec (#1) | 4881ec (#4))';
/** `mov [rsp + …], rbx; mov [rsp + …], r12` */
const FIRST_SAVED = '(?:48895c24 (#1) | 48899c24 (#4) | 48891c24) 4c89[6a]424';
/** `lea rdi, [rsp + …]` gives the JVM the room for its own record. */
const RECORD = '(?:488d7c24 (#1) | 488dbc24 (#4)) (?:e8 | 49ba)';
/** From that call up to `leave`, the caller's registers are in the frame. */
const HAS_SAVED = rules([[`${RECORD} * @ * c9 c3`, true]]);

export function readUpcall(frame: Cursor, { start, end }: Blob): UpcallFrame | undefined {
  const text = codeText(frame.vm.target, start, end, frame.pc);
  if (!match(HAS_SAVED, text)) return undefined;
  const sp = frame.register('fp') - operand(text, FRAME_SIZE);
  const saved = sp + operand(text, FIRST_SAVED);
  return {
    anchor: sp + operand(text, RECORD),
    savedRegisters: Object.fromEntries(SAVED.map((name, index) => [name, frame.read(saved + BigInt(index) * WORD)])),
  };
}
