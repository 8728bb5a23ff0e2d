/** Finds where a guest line's code is left, so that a loop on one line can be run rather than stepped. */
import { architectureOf } from '../../common/architectures';
import { currentArchitecture, decodeRange } from '../../gdb/commands/disassembly';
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
  if (to - from > MAX_LINE_SIZE) return undefined;
  const [instructions, gdbName] = await Promise.all([decodeRange(gdb, from, to), currentArchitecture(gdb)]);
  const { branches } = architectureOf(gdbName);
  const last = instructions?.at(-1);
  if (!branches || !instructions || !last || last.address + BigInt(last.length) !== to) return undefined;
  const exits = new Set(branches.neverFallsThrough.test(last.text) ? [] : [to]);
  for (const { text } of instructions) {
    if (callsLeave && branches.call.test(text)) return undefined;
    if (!branches.jump.test(text)) continue;
    const target = directTarget(text);
    if (target === undefined) return undefined;
    if (target < from || target >= to) exits.add(target);
  }
  return exits.size === 1 ? [...exits][0] : undefined;
}

/** Where a jump or a call goes, unless that is in a register or in memory. */
export function directTarget(text: string): bigint | undefined {
  // gdb also prints an address after an indirect one: that of the pointer.
  const target = /^[^<]*[*[]/.test(text) ? undefined : TARGET.exec(text)?.[1];
  return target === undefined ? undefined : BigInt(target);
}
