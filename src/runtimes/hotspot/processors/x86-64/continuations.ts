/** The code that takes a virtual thread's frames off its carrier's stack, and puts them back. */
import type { Cursor } from '../../stack/cursor';
import { register, slot, type Reading, type Way } from '../../stack/ways';
import { WORD } from '../../versions';
import type { Blob } from '../../vm/code-cache';
import type { Vm } from '../../vm/vm';
import { carrierAbove, ENTRY_FRAME } from '../continuations';
import type { ThawState } from '../processor';
import { FP_FRAME, FP_PUSHED, ON_TOP, popped, sized } from './frames';
import { codeAround, codeText, match, operand, rules } from './patterns';
import { FP_EDGES } from './sequences';

/** `mov rsp, [r15 + …]` drops all frames above the thread's innermost entry. */
const TO_ENTRY = '498ba7';
/** `add rsp, 0x40; pop rbp` */
const LEAVE_ENTRY = '4883c440 5d';
/** `mov rsp, rbx; sub rsp, 0x10` leads to the frames that have come back. */
const [TO_THAWED, UNDER_LINK] = ['488be3', '4883ec10'];
/** `mov rbx, rax; pop rax; pop rbp; pop rdx` hands an exception on to them. */
const TO_HANDLER = '488bd8 58 5d 5a';

const LEAVING = rules<Way>([
  [`@ ${LEAVE_ENTRY}`, sized(ENTRY_FRAME)],
  ['4883c440 @ 5d', FP_PUSHED],
  ['5d @ c3', ON_TOP],
]);

const RETURN_BARRIER = rules([[`@ ${TO_ENTRY} #4 50 ${UNDER_LINK}`, true]]);

/** Where the stack leads on from the stub itself. */
const THAW_EDGES = rules<Way>([
  ['@ 59 498bff', ON_TOP],
  [`${TO_THAWED} @ ${UNDER_LINK}`, sized(0n)],
  [`${TO_THAWED} ${UNDER_LINK} @`, FP_PUSHED],
  [
    `${TO_THAWED} ${UNDER_LINK} * @ * ${TO_HANDLER}`,
    { pc: slot('rbx', -WORD), sp: register('rbx'), fp: slot('rbx', -2n * WORD) },
  ],
  ['488bd8 @ 58 5d 5a', sized(3n * WORD)],
  ['488bd8 58 @ 5d 5a', FP_PUSHED],
  ['488bd8 58 5d @ 5a', ON_TOP],
  [`${TO_HANDLER} @`, popped('rdx')],
]);

/** In these parts of the method that enters a continuation, its frame is not whole. */
const ENTER_EDGES = rules<Way | null>([
  ['^ * @ * 50 493ba7 #4 7607 4989a7 #4 55', null],
  ['55 488bec @', FP_FRAME],
  [`${LEAVE_ENTRY} (498bff *)? @`, null],
]);

const AFTER_YIELD = rules([[`${TO_ENTRY} #4 * @ * ${LEAVE_ENTRY}`, sized(ENTRY_FRAME)]]);

export function readThaw(frame: Cursor, { start, end }: Blob): ThawState {
  const text = codeAround(frame.vm.target, frame.pc);
  const edge = match(LEAVING, text) ?? match(THAW_EDGES, text);
  if (edge) return { certain: edge };
  // No table tells where a thread keeps its innermost entry, but the stubs' own code does.
  const { vm } = frame;
  const field = vm.remember(readThaw, () => operand(codeText(vm.target, start, end, start), `${TO_ENTRY} (#4)`));
  return carrierAbove(frame, field);
}

export function isReturnBarrier({ target }: Vm, pc: bigint): boolean {
  return match(RETURN_BARRIER, codeAround(target, pc)) ?? false;
}

/** Its callee may have come back from the heap with the frame pointer of another carrier, so only its size counts. */
export function readEnter({ vm, pc }: Cursor, { start, end }: Blob): Reading {
  const text = codeText(vm.target, start, end, pc);
  const edge = match(LEAVING, text) ?? match(FP_EDGES, text) ?? match(ENTER_EDGES, text);
  return { certain: edge === undefined ? sized(ENTRY_FRAME) : (edge ?? undefined) };
}

export function readYield({ vm, pc }: Cursor, { start, end }: Blob): Reading {
  const text = codeText(vm.target, start, end, pc);
  return { certain: match(LEAVING, text) ?? match(AFTER_YIELD, text) ?? match(FP_EDGES, text) ?? FP_FRAME };
}
