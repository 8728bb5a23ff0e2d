/** The few fixed sequences of x86-64 instructions with which V8 calls, builds a frame and leaves one. */
import { attempt, type Target } from '../../../../api';
import { readBuffer } from '../../../arrays';
import type { ReturnAddressPlace } from '../processor';

export const REGISTER_NAMES = 'rax rcx rdx rbx rsp rbp rsi rdi r8 r9 r10 r11 r12 r13 r14 r15'.split(' ');

/* Patterns are for bytes written in hexadecimal, each followed by a space. */
const BUILD_FRAME = '55 48 89 e5 ';
const CALL_THROUGH_ROOTS = '41 ff 55 ';
const DROP_FRAME = '(?:48 8b e5 5d|c9) ';
/** If there are no more arguments than parameters: `cmp; jg; ret N`. */
const USUAL_RETURN = '(?:4. 83 f. .. |4. 81 f. .. .. .. .. )(?:7f .. |0f 8f .. .. .. .. )c2 .. .. ';
/** `pop R; lea rsp, [rsp + …]; push R`, which takes the arguments from under the return address. */
const DROP_ARGUMENTS =
  '(?<pop>(?<high>41 )?5(?<low>[89a-f]) )(?<move>4. 8d (?:24 .. |64 .. .. ))(?<push>(?:41 )?5[0-7] )';
const EPILOGUE = new RegExp(`${DROP_FRAME}(?<rest>(?:${USUAL_RETURN})?${DROP_ARGUMENTS})c3 `, 'dg');
const CALL =
  /(?:e8 .. .. .. ..|ff (?:d[0-7]|1[0-367]|14 ..|5[0-35-7] ..|54 .. ..|(?:9[0-35-7]|15|94 ..) .. .. .. ..)) $/;
/** Perhaps `endbr64` and a frame, and then `lea rax, [rdi + N]` or `add rdi, N` up to the four bytes of N. */
const ADD_TO_ARGUMENT = new RegExp(`^(?:f3 0f 1e fa )?(?:${BUILD_FRAME})?48 (?:8d 87|81 c7) `);
/** `mov [r13 + N], R` up to the four bytes of N. */
const WRITE_TO_ROOT = /4[9d] 89 [89ab][5d] (?=.. .. 00 00 )/;

const FURTHEST_ROOT_WRITE = 256;
const LONGEST_GETTER = 16;
const LONGEST_EPILOGUE = 40;
const LONGEST_CALL = 7;
/** Before it builds its frame, optimised code checks that it is still valid. */
const LONGEST_ENTRY_CHECK = 96;
const CHARACTERS = 3;

function textAt(target: Target, address: bigint, length: number): string {
  return attempt(() => readBuffer(target, address, length).toString('hex').replace(/../g, '$& ')) ?? '';
}

export function followsCall(target: Target, address: bigint): boolean {
  return CALL.test(textAt(target, address - BigInt(LONGEST_CALL), LONGEST_CALL));
}

export function isDeoptimizationExit(target: Target, address: bigint): boolean {
  return textAt(target, address, 3) === CALL_THROUGH_ROOTS;
}

export function directCallTarget(target: Target, returnAddress: bigint): bigint | undefined {
  return target.readU8(returnAddress - 5n) === 0xe8
    ? returnAddress + BigInt(target.readI32(returnAddress - 4n))
    : undefined;
}

export function offsetAddedBy(target: Target, getter: bigint): bigint | undefined {
  const [start] = ADD_TO_ARGUMENT.exec(textAt(target, getter, LONGEST_GETTER)) ?? [];
  return start ? BigInt(target.readI32(getter + BigInt(start.length / CHARACTERS))) : undefined;
}

export function firstRootWrittenBy(target: Target, builtin: bigint): bigint | undefined {
  const found = WRITE_TO_ROOT.exec(textAt(target, builtin, FURTHEST_ROOT_WRITE));
  return found ? BigInt(target.readI32(builtin + BigInt((found.index + found[0].length) / CHARACTERS))) : undefined;
}

export function isBeforePrologue(target: Target, start: bigint, pc: bigint): boolean {
  const prologue = textAt(target, start, LONGEST_ENTRY_CHECK).indexOf(BUILD_FRAME);
  return prologue >= 0 && pc - start <= prologue / CHARACTERS;
}

export function placeAtFrameEdge(target: Target, pc: bigint): ReturnAddressPlace | undefined {
  const before = textAt(target, pc - BigInt(LONGEST_EPILOGUE), LONGEST_EPILOGUE);
  const after = textAt(target, pc, LONGEST_EPILOGUE);
  if (after.startsWith(BUILD_FRAME) || /^c[23] /.test(after)) return { above: 0n };
  if ((before.slice(-CHARACTERS) + after).startsWith(BUILD_FRAME)) return { above: 8n };

  const here = before.length;
  for (const { groups, indices } of (before + after).matchAll(EPILOGUE)) {
    const [rest, move] = [indices?.groups?.rest, indices?.groups?.move];
    if (!groups || !rest || !move || here < rest[0] || here >= rest[1]) continue;
    const register = REGISTER_NAMES[parseInt(groups.low ?? '', 16) - (groups.high ? 0 : 8)];
    return here >= move[0] && register ? { register } : { above: 0n };
  }
  return undefined;
}

export function branchInto(code: Buffer, floor: number, offset: number): number | undefined {
  let best: { from: number; to: number } | undefined;
  for (let from = code.indexOf(0x0f); from >= 0 && from + 6 <= offset; from = code.indexOf(0x0f, from + 1)) {
    if (code.readUInt8(from + 1) >> 4 !== 8) continue;
    const to = from + 6 + code.readInt32LE(from + 2);
    if (to > Math.max(from, best?.to ?? floor) && to <= offset) best = { from, to };
  }
  return best?.from;
}
