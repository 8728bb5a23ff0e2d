/** Frames in the JVM's generated plumbing. */
import type { Cursor } from '../../stack/cursor';
import type { Reading } from '../../stack/ways';
import { isInEntryFrame, isUpcall, routineAt, type Blob, type CodeRange } from '../../vm/code-cache';
import { deoptimizationOf } from '../../vm/threads';
import { inPrologue, jumpsOut, readBody } from './compiled';
import { ENTERING, FP_FRAME, isAtCall, ON_TOP, sized } from './frames';
import { codeAround, codeText, match, type CodeText } from './patterns';
import * as sequences from './sequences';

export function readStub(frame: Cursor, blob: Blob): Reading {
  const { vm, pc } = frame;
  const { blobs, routines } = vm.layout;
  const textOf = ({ start, end }: CodeRange): CodeText => codeText(vm.target, start, end, pc);
  if (blobs.frameless.includes(blob.name)) return { certain: ON_TOP };
  if (blob.name === blobs.adapters) return { certain: match(sequences.ADAPTERS, textOf(blob)) ?? ON_TOP };
  if (blob.name === blobs.methodHandleAdapters) {
    return { certain: match(sequences.METHOD_HANDLE_ADAPTERS, codeAround(vm.target, pc)) ?? ENTERING };
  }
  if (isUpcall(vm, blob)) return { certain: match(sequences.FP_EDGES, codeAround(vm.target, pc)) ?? FP_FRAME };
  if (blob.frameSize > 0n) return readRuntimeCall(frame, blob, textOf(blob));
  if (isInEntryFrame(vm, pc)) return { certain: FP_FRAME };
  const routine = routineAt(vm, pc) ?? blob;
  return routines.forwardException.test(routine.name)
    ? { certain: match(sequences.EXCEPTION_FORWARDING, textOf(routine)) ?? ON_TOP }
    : { analysable: true };
}

/** A stub through which compiled code calls the JVM. */
function readRuntimeCall(frame: Cursor, blob: Blob, text: CodeText): Reading {
  const { blobs } = frame.vm.layout;
  if (blobs.deoptimizing.includes(blob.name)) {
    const caller = deoptimizationOf(frame.vm, frame.thread)?.caller;
    if (caller) return { certain: { pc: () => caller.pc, sp: () => caller.sp, fp: () => caller.fp } };
    if (match(sequences.FRAMES_REPLACED, text)) return { certain: match(sequences.FP_EDGES, text) ?? FP_FRAME };
  }
  const special =
    blob.name === blobs.safepoint
      ? match(sequences.SAFEPOINT_ENTRY, text)
      : blob.name === blobs.exception
        ? match(sequences.EXCEPTION_BLOB, text)
        : undefined;
  if (special) return { certain: special };

  const hasFramePointer = match(sequences.AFTER_ENTER, text);
  if (isAtCall(frame)) return { certain: hasFramePointer ? FP_FRAME : sized(blob.frameSize) };
  const edge = match(sequences.FP_EDGES, text);
  if (edge !== undefined) return { certain: edge ?? undefined };
  if (jumpsOut(frame.vm, frame.pc, blob)) return { guesses: [ON_TOP] };
  if (hasFramePointer) return { certain: FP_FRAME };
  const { guesses = [] } = readBody(frame, blob);
  // C1's stubs may try a quick way before they build a frame; C2's build theirs at once.
  return blobs.c1Stub.test(blob.name)
    ? { analysable: true }
    : { certain: inPrologue(frame, blob, blob.start) ?? match(sequences.EPILOGUES, text), guesses };
}
