import { BRANCH_MNEMONICS } from '../../common/architectures';
import { decodeRange } from '../../gdb/commands/disassembly';
import type { Gdb } from '../../gdb/gdb';

/** The unbroken code of a guest line. */
export interface LineCode {
  regionStart: bigint;
  from: bigint;
  to: bigint;
}

const MAX_LINE_SIZE = 64n * 1024n;
const TARGET = /[ ,]#?(0x[0-9a-f]+)(?: <.*>)?(?:\s+\/\/.*)?$/;

/** The one address at which a line's code can be left other than by returning, if its instructions prove that. */
export async function onlyExit(gdb: Gdb, { from, to }: LineCode, callsLeave: boolean): Promise<bigint | undefined> {
  const instructions = to - from <= MAX_LINE_SIZE ? await decodeRange(gdb, from, to) : undefined;
  const last = instructions?.at(-1);
  if (!instructions || !last || last.address + BigInt(last.length) !== to) return undefined;
  const exits = new Set(BRANCH_MNEMONICS.neverFallsThrough.test(last.text) ? [] : [to]);
  for (const { text } of instructions) {
    if (callsLeave && BRANCH_MNEMONICS.call.test(text)) return undefined;
    if (!BRANCH_MNEMONICS.jump.test(text)) continue;
    // gdb also prints an address after an indirect jump: that of the pointer.
    const target = /[*[]/.test(text) ? undefined : TARGET.exec(text)?.[1];
    if (!target) return undefined;
    if (BigInt(target) < from || BigInt(target) >= to) exits.add(BigInt(target));
  }
  return exits.size === 1 ? [...exits][0] : undefined;
}
