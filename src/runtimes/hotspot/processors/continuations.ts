/** The frame through which a carrier enters a continuation, which is alike on all processors. */
import { DamagedError } from '../../../api';
import type { Cursor } from '../stack/cursor';
import type { Way } from '../stack/ways';
import { WORD } from '../versions';
import type { ThawState } from './processor';

/** Its size. The continuation's entry is at its stack pointer. */
export const ENTRY_FRAME = 10n * WORD;
const MAX_NESTING = 100;

/** For a stub that runs while a virtual thread's frames are not on the stack. The thread has its innermost entry at `field`. */
export function carrierAbove(frame: Cursor, field: bigint): ThawState {
  const entry = entryAbove(frame, field);
  const certain: Way = {
    pc: () => frame.read(entry + ENTRY_FRAME - WORD),
    sp: () => entry + ENTRY_FRAME,
    fp: () => frame.read(entry + ENTRY_FRAME - 2n * WORD),
  };
  return { certain, entry };
}

function entryAbove(frame: Cursor, field: bigint): bigint {
  const { vm } = frame;
  let entry = frame.read(frame.thread + field);
  for (let depth = 0; depth < MAX_NESTING; depth++) {
    if (entry >= frame.sp) return entry;
    entry = vm.layout.continuations.entry.at(vm.target, entry).parent;
  }
  throw new DamagedError('A continuation has no entry');
}
