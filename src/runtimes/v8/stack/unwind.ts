/** The caller of one of V8's frames. */
import type { StackEnd, UnwindInfo } from '../../../api';
import type { CodeMap } from '../code/code-map';
import type { Heap } from '../heap/heap';
import { WORD } from '../versions';
import { callerOfReplacedFrame, hasTakenFrame, isDeoptimizer, isFillingFrame } from './deoptimizer';
import { ENTERS_SPARKPLUG } from './frameless';
import type { V8Frame } from './v8-frame';

/** The builtins that C++ calls to run JavaScript. They keep the platform's convention. */
const ENTRY = /^JS(?:Construct|RunMicrotasks)?Entry$/;

export function unwind(heap: Heap, codes: CodeMap, frame: V8Frame): UnwindInfo | StackEnd {
  const { native, code, inCall, slots, frameless } = frame;
  const { registers, entryFrame, regExpFrame } = heap.processor;
  const lost = registers.clobbered;
  // A frame changes its code as it changes its tier, so the code's start would not last.
  const idAt = (sp: bigint): UnwindInfo['id'] => ({ sp, pc: heap.build.builtins.start });
  const isEntry = code?.kind === 'builtin' && ENTRY.test(code.name);
  const saving = isEntry ? entryFrame : code?.kind === 'regexp' ? regExpFrame : undefined;
  if (code && saving && !inCall && (isEntry || frameless)) {
    const result = heap.target.analysis.unwind(native, code.start + (isEntry ? code.shift : 0n));
    if (result && 'id' in result) return { ...result, id: idAt(result.registers.sp ?? result.id.sp) };
  }
  if (frameless) return { id: idAt(frameless.sp), registers: { ...frameless, ...lost } };

  if (!slots.isOnStack) {
    const caller = hasTakenFrame(frame) ? callerOfReplacedFrame(heap, codes, frame) : undefined;
    return caller ? { id: idAt(caller.sp), registers: { ...caller, ...lost } } : { end: whyNoFrame(frame) };
  }
  const pushed = hasPushedAccumulator(codes, frame) ? WORD : 0n;
  const pc = heap.target.codeAddress(slots.at(heap.processor.frame.returnAddress + pushed) ?? 0n);
  if (isFillingFrame(codes, frame, pc)) return { end: whyNoFrame(frame) };
  const mayReturnToNative = isEntry || code?.kind === 'regexp' || code?.kind === 'stub';
  if (!mayReturnToNative && codes.isNative(pc)) {
    return { end: "the return address in V8's frame is damaged" };
  }
  const saved = Object.entries(saving?.saved ?? {}).map(([name, offset]) => [name, slots.at(offset)] as const);
  const sp = saving ? slots.fp + saving.callerSp : slots.callerSp + pushed;
  return { id: idAt(sp), registers: { pc, sp, fp: slots.get('callerFp'), ...lost, ...Object.fromEntries(saved) } };
}

/** Of the builtin's two frames, only one has it. */
function hasPushedAccumulator(codes: CodeMap, { code, slots }: V8Frame): boolean {
  if (code?.kind !== 'builtin' || code.name !== ENTERS_SPARKPLUG || slots.isScripted) return false;
  return !codes.at(slots.get('returnAddress') ?? 0n);
}

/** At two moments V8 itself moves the stack pointer past the frame pointer. */
function whyNoFrame(frame: V8Frame): string {
  const { code, inCall } = frame;
  if (isDeoptimizer(frame)) return 'V8 is replacing an optimised frame';
  const isThrowing = code?.kind === 'builtin' && code.name.startsWith('CEntry') && !inCall;
  return isThrowing ? 'V8 is moving to an exception handler' : "V8's frame pointer is damaged";
}
