/** Finds a frame's caller from what its code says, and believes only what the stack bears out. */
import { attempt } from '../../../api';
import { BLOB, blobAt, isCompiled, isEntryReturn, type Blob } from '../vm/code-cache';
import { ENTRY_FRAME, INTERPRETER_FRAME, WORD } from '../vm/layouts';
import { NMethod } from '../vm/nmethod';
import { ownsStack, type Place } from '../vm/threads';
import type { Vm } from '../vm/vm';
import { readCompiled } from './compiled';
import type { Cursor } from './cursor';
import { interpretedPosition, interpreterState } from './interpreted';
import { codeAround, match } from './patterns';
import { AFTER_CALL } from './sequences';
import { isEntryFrame, readStub } from './stubs';
import { follow, type Reading, type Way } from './ways';

/** Stacks are full of old return addresses, but hardly ever of this many that fit together. */
const FRAMES_TO_CONFIRM = 4;

export function read(frame: Cursor, blob: Blob): Reading {
  if (blob.name === BLOB.interpreter) return interpreterState(frame.vm, frame.pc);
  return isCompiled(blob) ? readCompiled(frame, blob) : readStub(frame, blob);
}

export function findCaller(frame: Cursor, { certain, guesses = [] }: Reading): Place | undefined {
  if (certain) return callerBy(certain, frame, 0);
  for (const guess of guesses) {
    const caller = callerBy(guess, frame, FRAMES_TO_CONFIRM);
    if (caller) return caller;
  }
  return undefined;
}

function callerBy(way: Way, frame: Cursor, framesToConfirm: number): Place | undefined {
  return attempt(() => {
    const caller = follow(way, frame);
    return isPossible(frame, caller) && isConfirmed(frame.at(caller), framesToConfirm) ? caller : undefined;
  });
}

/** What holds of every caller, however it was found. */
export function isPossible(frame: Cursor, caller: Place): boolean {
  const { vm } = frame;
  const { pc, sp, fp } = caller;
  if (sp % WORD !== 0n || sp < frame.sp) return false;
  // Only the call stub has a native caller.
  if (isEntryFrame(frame)) return !vm.isGenerated(pc);
  if (isEntryReturn(vm, pc)) {
    const wrapper = frame.read(fp + ENTRY_FRAME.callWrapper);
    return fp > sp && wrapper > fp && ownsStack(vm, frame.thread, wrapper);
  }
  const blob = blobAt(vm, pc);
  if (!blob) return false;
  if (blob.name === BLOB.interpreter) {
    if (interpreterState(vm, pc).phase === 'frameless') return true;
    return fp > sp && frame.read(fp + INTERPRETER_FRAME.callerSp) > fp;
  }
  // A stub may return to an exception's handler or past a poll, but a method returns only to its call.
  const own = blobAt(vm, frame.pc);
  const isMethod = own !== undefined && (own.name === BLOB.interpreter || isCompiled(own));
  return !isMethod || isReturnAddress(vm, caller, blob);
}

/** Whether a frame really waits in a call, as do the next ones. */
function isConfirmed(frame: Cursor, count: number): boolean {
  const { vm, pc } = frame;
  if (count === 0 || isEntryReturn(vm, pc)) return true;
  const blob = blobAt(vm, pc);
  if (!blob || !isReturnAddress(vm, frame, blob)) return false;
  // An old return address comes with no frame pointer that leads to a method.
  if (blob.name === BLOB.interpreter) return !!interpretedPosition(frame, interpreterState(vm, pc));
  const { certain, guesses = [] } = read(frame, blob);
  return (certain ? [certain] : guesses).some((way) => callerBy(way, frame, count - 1));
}

function isReturnAddress(vm: Vm, { pc, sp }: Pick<Place, 'pc' | 'sp'>, blob: Blob): boolean {
  if (match(AFTER_CALL, codeAround(vm.target, pc))) return true;
  if (blob.name === BLOB.interpreter) return interpreterState(vm, pc).phase === 'resuming';
  const code = isCompiled(blob) ? new NMethod(vm, blob) : undefined;
  return code?.hasRecordAt(code.originalPc(pc, sp)) ?? false;
}
