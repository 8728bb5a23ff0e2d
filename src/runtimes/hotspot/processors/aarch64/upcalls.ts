/** The stub through which C calls Java by the foreign function API. Its frame's size depends on the arguments. */
import type { Cursor } from '../../stack/cursor';
import { WORD } from '../../versions';
import type { Blob } from '../../vm/code-cache';
import type { UpcallFrame } from '../processor';
import { isCalleeSaved } from './frames';
import { FP, listing, move, SP, sumOf, transferOf } from './instructions';
import { followed } from './stubs';

export function readUpcall(frame: Cursor, blob: Blob): UpcallFrame | undefined {
  const { words, at } = listing(frame.vm.target, blob, frame.pc);
  const sums = words.map(sumOf);
  // `add x0, sp, …` gives the JVM the room for its own record. From there on, the caller's registers are in the frame.
  const record = sums.findIndex((one) => one?.to === 0 && one.from === SP);
  const [room, anchor] = [sums.find((one) => one?.to === SP), sums[record]];
  const way = record < at && at <= words.lastIndexOf(move(SP, FP)) ? followed(frame, blob) : undefined;
  if (!way || !room || !anchor) return undefined;

  const sp = way.sp(frame) - 2n * WORD + BigInt(room.plus);
  const savedRegisters: UpcallFrame['savedRegisters'] = {};
  for (const store of words.slice(0, record).map(transferOf)) {
    for (const [index, name] of store?.base === SP ? store.registers.entries() : [])
      if (isCalleeSaved(name)) savedRegisters[name] = frame.read(sp + BigInt(store!.offset) + BigInt(index) * WORD);
  }
  return { anchor: sp + BigInt(anchor.plus), savedRegisters };
}
