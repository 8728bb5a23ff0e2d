/** The code that takes a virtual thread's frames off its carrier's stack, and puts them back. */
import { DamagedError } from '../../../../api';
import type { Cursor } from '../../stack/cursor';
import type { Reading } from '../../stack/ways';
import { WORD } from '../../versions';
import type { Blob } from '../../vm/code-cache';
import type { Vm } from '../../vm/vm';
import { carrierAbove, ENTRY_FRAME } from '../continuations';
import type { ThawState } from '../processor';
import { Flow, framed, NO_FRAME, wayOf } from './flow';
import { sized } from './frames';
import { FP, indexOf, LENGTH, listing, move, SP, sumOf, THREAD, transferOf } from './instructions';

/** After a load from the thread, it drops all frames above the innermost entry. */
const TO_ENTRY = move(SP, 8);
/** The same where the JVM has taken a thread off its carrier in the middle of a call. */
const PREEMPTED = move(SP, 9);
/** `sub sp, x9, #16` leads to the link of the frames that have come back. */
const TO_THAWED = 0xd100413f;
/** `fmov x8, d0` keeps the result of the frame that has returned. */
const KEEP_RESULT = 0x9e660008;

export function readThaw(frame: Cursor, blob: Blob): ThawState {
  const { vm, pc } = frame;
  const { flow, entryField } = vm.remember(`thaw ${blob.start}`, () => {
    const { words } = listing(vm.target, blob, pc);
    const flow = new Flow(words);
    for (const [index, one] of words.entries())
      if (one === TO_THAWED || one === PREEMPTED)
        flow.from(index + 1, framed(one === PREEMPTED ? ENTRY_FRAME : 2n * WORD));
    // No table tells where a thread keeps its innermost entry, but the stubs' own code does.
    const load = words.map(transferOf).find((one, index) => one?.base === THREAD && words[index + 1] === TO_ENTRY);
    if (!load) throw new DamagedError("A stub's code is not as expected");
    return { flow, entryField: BigInt(load.offset) };
  });
  const certain = wayOf(flow.at(indexOf(blob.start, pc)));
  return certain ? { certain } : carrierAbove(frame, entryField);
}

export function isReturnBarrier({ target }: Vm, pc: bigint): boolean {
  const [, second, third] = listing(target, { start: pc, end: pc + 3n * LENGTH }, pc).words;
  return second === TO_ENTRY && third === KEEP_RESULT;
}

/** A yield that succeeds leaves by the entry's frame, and one that fails by its own, through the same instructions. */
export function readYield({ vm, pc }: Cursor, blob: Blob): Reading {
  const { words, at } = listing(vm.target, blob, pc);
  const atEntry = words.indexOf(TO_ENTRY);
  const linked = words.findIndex((one, index) => index > atEntry && sumOf(one)?.to === FP);
  if (atEntry < at && at <= linked) return { certain: sized(ENTRY_FRAME) };
  const state = new Flow(words).from(0, NO_FRAME).at(at);
  return { certain: wayOf(state?.fp === undefined ? state : { ...state, sp: undefined }) };
}
