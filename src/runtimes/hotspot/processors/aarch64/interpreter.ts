/** How far the interpreter has got with building or removing its frame. */
import { register, slot, type Way } from '../../stack/ways';
import { WORD } from '../../versions';
import { codeletAt } from '../../vm/code-cache';
import type { Vm } from '../../vm/vm';
import type { InterpreterState } from '../processor';
import { Flow, NO_FRAME, wayOf } from './flow';
import { ENTERING, FP_FRAME, IN_LINK, INTERPRETED } from './frames';
import * as isa from './instructions';

/** Where the interpreter takes its caller's stack pointer as it leaves, by way of `x9` or not. */
const LEAVING_SP = 20;
const KEEP_CALLER_SP = isa.move(19, 13);

/** Inside the frame that a collector's barrier makes to call the JVM. */
const outerFp = slot('fp');
const IN_BARRIER: Way = {
  pc: (frame) => frame.read(outerFp(frame) + WORD),
  sp: (frame) => frame.read(outerFp(frame) + frame.vm.frames.interpreted.callerSp),
  fp: (frame) => frame.read(outerFp(frame)),
};

export function readInterpreter(vm: Vm, pc: bigint): InterpreterState {
  return vm.remember(`interpreter ${pc}`, (): InterpreterState => {
    const { codelets } = vm.layout;
    const { name, start, end } = codeletAt(vm, pc);
    const code = isa.listing(vm.target, { start: start + vm.sizeOf('InterpreterCodelet'), end }, pc);
    if (codelets.intrinsic.test(name)) return { phase: 'frameless', certain: inIntrinsic(code) };
    const entering = codelets.methodEntry.test(name) ? inEntry(code) : undefined;
    if (entering) return { phase: 'entering', certain: entering };

    const phase = codelets.resuming.test(name) ? 'resuming' : 'running';
    const before = code.words.slice(0, code.at);
    const [pushed, popped] = [before.lastIndexOf(isa.PUSH_LINK), before.lastIndexOf(isa.POP_LINK)];
    if (pushed > popped && code.at > pushed + 1) return { phase, certain: IN_BARRIER, framePointer: outerFp };
    // The pop that ends a barrier's frame has a push before it.
    const hasLeft = popped > pushed && pushed <= before.lastIndexOf(isa.POP_LINK, popped - 1);
    const leaving = hasLeft ? inExit(before.slice(popped + 1), code.words.slice(code.at)) : undefined;
    return leaving ? { phase: 'frameless', certain: leaving } : { phase, certain: INTERPRETED };
  });
}

/** It sets the frame pointer in the middle of filling the frame, and stores the caller's stack pointer last. */
function inEntry({ words, at }: isa.Listing): Way | undefined {
  const linked = words.findIndex((one) => isa.sumOf(one)?.to === isa.FP);
  const filled = words.findIndex((one, index) => index > linked && isa.transferOf(one)?.registers[0] === 'x31');
  return at <= linked ? ENTERING : at <= filled ? { ...FP_FRAME, sp: ENTERING.sp } : undefined;
}

/** `done` are the instructions since the frame was popped. */
function inExit(done: number[], rest: number[]): Way | undefined {
  const transfers = done.map(isa.transferOf);
  // When a Java debugger drops a frame, the same code goes on in the caller's.
  if (done.some(isa.endsPath) || transfers.some((one) => one?.base === isa.FP)) return undefined;
  const isInScratch = rest.slice(0, rest.findIndex(isa.endsPath)).includes(isa.move(LEAVING_SP, 9));
  const callerSp = isInScratch ? 'x9' : `x${LEAVING_SP}`;
  // An exception's return address waits on the stack while the JVM looks for a handler.
  const isPushed = transfers.findLast((one) => one?.registers[1] === 'x30')?.isLoad === false;
  return { ...IN_LINK, sp: register(callerSp), ...(isPushed && { pc: slot(callerSp, -WORD) }) };
}

/** The interpreter does some methods, such as `Math.sin`, without a frame. */
function inIntrinsic({ words, at }: isa.Listing): Way | undefined {
  const flow = new Flow(words).from(
    words.findIndex((one) => one !== 0 && one !== isa.NOP),
    NO_FRAME,
  );
  const before = words.slice(0, at);
  const isRestored = before.some((one) => isa.sumOf(one)?.to === isa.SP && isa.sumOf(one)!.from < isa.FP);
  // The last instruction is the way out to the ordinary entry, before anything has moved.
  const isMoved = before.includes(KEEP_CALLER_SP) && !isa.isJump(words[at] ?? 0);
  const sp = isRestored ? IN_LINK.sp : isMoved ? register('x19') : ENTERING.sp;
  const way = wayOf(flow.at(at), sp);
  return way && { ...way, sp };
}
