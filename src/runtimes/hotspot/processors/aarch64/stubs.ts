/** Frames in the JVM's generated plumbing. */
import { attempt } from '../../../../api';
import type { Cursor } from '../../stack/cursor';
import { register, slot, type Reading, type Way } from '../../stack/ways';
import { WORD } from '../../versions';
import { isInEntryFrame, isUpcall, routineAt, type Blob, type CodeRange } from '../../vm/code-cache';
import { deoptimizationOf } from '../../vm/threads';
import type { Vm } from '../../vm/vm';
import { Flow, LINKED, NO_FRAME, wayOf } from './flow';
import { ENTERING, FP_FRAME, IN_LINK } from './frames';
import { indexOf, isCall, LENGTH, listing, move, PUSH_LINK, SP } from './instructions';

/** `str x20, [x29, #8]` */
const STORE_POLL_PC = 0xf90007b4;
/** `ldp x8, x29, [sp]; ldp x30, x9, [sp, #16]; mov sp, x8` drops the frame of a method that fails its entry barrier. */
const DROP_METHOD = [0xa94077e8, 0xa94127fe, move(SP, 8)];
/** C1's stubs jump to this one with their frame in place. */
const C1_FORWARDING = /forward_exception/;

export function readStub(frame: Cursor, blob: Blob): Reading {
  const { vm, pc } = frame;
  const { blobs, routines } = vm.layout;
  if (blobs.frameless.includes(blob.name)) return { certain: IN_LINK };
  if (blob.name === blobs.methodHandleAdapters) return { certain: ENTERING };
  if (blob.name === blobs.adapters) return { certain: followed(frame, blob, ENTERING.sp) };
  if (blobs.deoptimizing.includes(blob.name)) return { certain: inDeoptimization(frame, blob) };
  if (blob.name === blobs.safepoint) return { certain: inSafepoint(frame, blob) };
  if (blob.frameSize > 0n || isUpcall(vm, blob)) return { certain: followed(frame, blob) };
  if (isInEntryFrame(vm, pc)) return { certain: FP_FRAME };

  const routine = routineAt(vm, pc);
  if (routines.forwardException.test((routine ?? blob).name)) return { certain: followed(frame, routine ?? blob) };
  const dropping = droppingMethod(frame);
  if (dropping) return { certain: dropping };
  // The analysis also finds the registers that a routine has saved, but wants a call before the return address.
  // The interpreter jumps to some, such as those for checksums.
  const way = routine && followed(frame, routine);
  const isJumpedTo = way && attempt(() => !followsCall(vm, vm.target.codeAddress(way.pc(frame))));
  return { guesses: isJumpedTo ? [way] : [], analysable: true };
}

export function followsCall({ target }: Vm, address: bigint): boolean {
  return isCall(target.readU32(address - LENGTH));
}

/** For code that may have several entries, all without a frame. */
export function followed({ vm, pc }: Cursor, code: CodeRange, callerSp?: Way['sp']): Way | undefined {
  const flow = vm.atThisStop('flow', code.start, () => {
    const isEntered = vm.layout.blobs.c1Stub.test(code.name) && C1_FORWARDING.test(code.name);
    const flow = new Flow(listing(vm.target, code, pc).words).from(0, isEntered ? LINKED : NO_FRAME);
    // An upcall's stub may end with a handler for exceptions.
    return flow.otherwise(vm.layout.blobs.upcall.test(code.name) ? LINKED : NO_FRAME);
  });
  return wayOf(flow.at(indexOf(code.start, pc)), callerSp);
}

function inDeoptimization(frame: Cursor, blob: Blob): Way | undefined {
  const caller = deoptimizationOf(frame.vm, frame.thread)?.caller;
  if (caller) return { pc: () => caller.pc, sp: () => caller.sp, fp: () => caller.fp };
  // Once it has pushed the interpreted frames, the stub makes itself a new one above them.
  const { words, at } = listing(frame.vm.target, blob, frame.pc);
  return wayOf(new Flow(words).from(words.lastIndexOf(PUSH_LINK), NO_FRAME).at(at)) ?? followed(frame, blob);
}

/** A signal handler sends a polling loop here. The stub has no return address until it has stored the poll's. */
function inSafepoint(frame: Cursor, blob: Blob): Way | undefined {
  const { vm } = frame;
  const { words, at } = listing(vm.target, blob, frame.pc);
  const way = followed(frame, blob);
  if (!way || at > words.indexOf(STORE_POLL_PC)) return way;
  return { ...way, pc: () => vm.pointer(frame.thread, 'JavaThread::_saved_exception_pc') };
}

function droppingMethod({ vm, pc }: Cursor): Way | undefined {
  const done = DROP_METHOD.indexOf(vm.target.readU32(pc - LENGTH)) + 1;
  if (done === 0 || vm.target.readU32(pc - BigInt(done) * LENGTH) !== DROP_METHOD[0]) return undefined;
  return { ...IN_LINK, sp: register('x8'), ...(done === 1 && { pc: slot('sp', 2n * WORD) }) };
}
