/** Finds a frame's caller from what its code says, and believes only what the stack bears out. */
import { BLOB, blobAt, isEntryReturn, type Blob } from '../vm/code-cache';
import { ENTRY_FRAME, INTERPRETER_FRAME, WORD } from '../vm/layouts';
import { NMethod } from '../vm/nmethod';
import { ownsStack, type Place } from '../vm/threads';
import { unlessCorrupt } from '../vm/vm';
import { readCompiled } from './compiled';
import type { Cursor } from './cursor';
import { interpretedPosition, interpreterState } from './interpreted';
import { codeAround, match } from './patterns';
import { AFTER_CALL } from './sequences';
import { isEntryFrame, readStub } from './stubs';
import { follow, type Reading, type Way } from './ways';

/** Stacks are full of old return addresses, but hardly ever of this many that fit together. */
const FRAMES_TO_CONFIRM = 4;

export function isCompiled({ name }: Blob): boolean {
  return name === BLOB.compiled || name === BLOB.nativeWrapper;
}

export function read(frame: Cursor, blob: Blob): Reading {
  if (blob.name === BLOB.interpreter) return interpreterState(frame.vm, frame.pc);
  return isCompiled(blob) ? readCompiled(frame, blob) : readStub(frame, blob);
}

export function findCaller(frame: Cursor, { certain, guesses = [] }: Reading): Place | undefined {
  const attempt = (way: Way, depth: number): Place | undefined =>
    unlessCorrupt(() => {
      const caller = follow(way, frame);
      return isPossible(frame, caller) && isConfirmed(frame.at(caller), depth) ? caller : undefined;
    });
  if (certain) return attempt(certain, 0);
  for (const guess of guesses) {
    const caller = attempt(guess, FRAMES_TO_CONFIRM);
    if (caller) return caller;
  }
  return undefined;
}

/** What holds of every caller, however it was found. */
export function isPossible(frame: Cursor, { pc, sp, fp }: Place): boolean {
  const { vm } = frame;
  if (sp % WORD !== 0n || sp < frame.sp) return false;
  // Only the call stub has a native caller.
  if (isEntryFrame(frame)) return !vm.isGenerated(pc);
  if (isEntryReturn(vm, pc)) {
    const wrapper = frame.read(fp + ENTRY_FRAME.callWrapper);
    return fp > sp && wrapper > fp && ownsStack(vm, frame.thread, wrapper);
  }
  const blob = blobAt(vm, pc);
  if (blob?.name !== BLOB.interpreter) return blob !== undefined;
  return (
    interpreterState(vm, pc).phase === 'frameless' || (fp > sp && frame.read(fp + INTERPRETER_FRAME.callerSp) > fp)
  );
}

/** Whether a frame really waits in a call, as do the next ones. */
function isConfirmed(frame: Cursor, depth: number): boolean {
  const { vm, pc, sp } = frame;
  if (depth === 0 || isEntryReturn(vm, pc)) return true;
  const blob = blobAt(vm, pc);
  if (!blob) return false;
  const followsCall = match(AFTER_CALL, codeAround(vm.target, pc)) === true;
  if (blob.name === BLOB.interpreter) {
    const state = interpreterState(vm, pc);
    // The frame pointer, which old return addresses do not come with, has to lead to a method.
    return (followsCall || state.phase === 'resuming') && !!interpretedPosition(frame, state);
  }
  if (isCompiled(blob)) {
    const code = new NMethod(vm, blob);
    if (!followsCall && !code.hasRecordAt(code.originalPc(pc, sp))) return false;
  } else if (!followsCall) return false;
  const { certain, guesses = [] } = read(frame, blob);
  return (certain ? [certain] : guesses).some((way) =>
    unlessCorrupt(() => {
      const caller = follow(way, frame);
      return isPossible(frame, caller) && isConfirmed(frame.at(caller), depth - 1);
    }),
  );
}
