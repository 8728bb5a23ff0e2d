/** Frames in the JVM's generated plumbing. */
import { BLOB, isEntryReturn, routineAt, type Blob, type CodeRange } from '../vm/code-cache';
import { deoptimizationOf } from '../vm/threads';
import { inPrologue, jumpsOut, readBody } from './compiled';
import type { Cursor } from './cursor';
import { codeAround, codeText, match, type CodeText } from './patterns';
import * as sequences from './sequences';
import { ENTERING, FP_FRAME, ON_TOP, sized, type Reading } from './ways';

const FORWARDS_EXCEPTION = ['forward exception', 'unwind_exception Runtime1 stub'];
/** It runs in the frame of the call stub, and jumps back there. */
const CATCHES_EXCEPTION = 'catch_exception';

export function readStub(frame: Cursor, blob: Blob): Reading {
  const { vm, pc } = frame;
  const textOf = ({ start, end }: CodeRange): CodeText => codeText(vm.target, start, end, pc);
  if (BLOB.frameless.includes(blob.name)) return { certain: ON_TOP };
  if (blob.name === BLOB.adapters) return { certain: match(sequences.ADAPTERS, textOf(blob)) ?? ON_TOP };
  if (blob.name === BLOB.methodHandleAdapters) {
    return { certain: match(sequences.METHOD_HANDLE_ADAPTERS, codeAround(vm.target, pc)) ?? ENTERING };
  }
  if (blob.frameSize > 0n) return readRuntimeCall(frame, blob, textOf(blob));
  if (isEntryFrame(frame)) return { certain: FP_FRAME };
  const routine = routineAt(vm, pc) ?? blob;
  return FORWARDS_EXCEPTION.includes(routine.name)
    ? { certain: match(sequences.EXCEPTION_FORWARDING, textOf(routine)) ?? ON_TOP }
    : { analysable: true };
}

/** Whether this is the complete frame of the stub through which C++ calls Java. */
export function isEntryFrame({ vm, pc }: Cursor): boolean {
  return isEntryReturn(vm, pc) || routineAt(vm, pc)?.name === CATCHES_EXCEPTION;
}

/** A stub through which compiled code calls the JVM. */
function readRuntimeCall(frame: Cursor, blob: Blob, text: CodeText): Reading {
  if (BLOB.deoptimizing.includes(blob.name)) {
    const caller = deoptimizationOf(frame.vm, frame.thread)?.caller;
    if (caller) return { certain: { pc: () => caller.pc, sp: () => caller.sp, fp: () => caller.fp } };
    if (match(sequences.FRAMES_REPLACED, text)) return { certain: match(sequences.FP_EDGES, text) ?? FP_FRAME };
  }
  const special =
    blob.name === BLOB.safepoint
      ? match(sequences.SAFEPOINT_ENTRY, text)
      : blob.name === BLOB.exception
        ? match(sequences.EXCEPTION_BLOB, text)
        : undefined;
  if (special) return { certain: special };

  const hasFramePointer = match(sequences.AFTER_ENTER, text);
  if (frame.isAtCall) return { certain: hasFramePointer ? FP_FRAME : sized(blob.frameSize) };
  const edge = match(sequences.FP_EDGES, text);
  if (edge !== undefined) return { certain: edge ?? undefined };
  if (jumpsOut(frame.vm, frame.pc, blob)) return { guesses: [ON_TOP] };
  if (hasFramePointer) return { certain: FP_FRAME };
  const { guesses = [] } = readBody(frame, blob);
  // C1's stubs may try a quick way before they build a frame; C2's build theirs at once.
  return blob.name.endsWith('Runtime1 stub')
    ? { analysable: true }
    : { certain: inPrologue(frame, blob, blob.start) ?? match(sequences.EPILOGUES, text), guesses };
}
