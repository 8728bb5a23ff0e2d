/** Finds a frame's caller from what its code says, and believes only what the stack bears out. */
import { attempt } from '../../../api';
import type { Processor } from '../processors/processor';
import { WORD } from '../versions';
import {
  blobAt,
  isCompiled,
  isEntryReturn,
  isInEntryFrame,
  isInterpreter,
  isThaw,
  isUpcall,
  type Blob,
} from '../vm/code-cache';
import { NMethod } from '../vm/nmethod';
import { ownsStack, type Place } from '../vm/threads';
import type { Vm } from '../vm/vm';
import type { Cursor } from './cursor';
import { interpretedPosition } from './interpreted';
import { follow, type Reading, type Way } from './ways';

/** Stacks are full of old return addresses, but hardly ever of this many that fit together. */
const FRAMES_TO_CONFIRM = 4;
/** A class file allows a method 65,535 words, and the JVM adds a few. */
const MAX_EXPRESSION_STACK = 0x10100n * WORD;

export class Callers {
  constructor(
    private readonly vm: Vm,
    private readonly processor: Processor,
  ) {}

  read(frame: Cursor, blob: Blob): Reading {
    const { vm, processor } = this;
    if (isInterpreter(vm, blob)) return processor.readInterpreter(vm, frame.pc);
    if (isThaw(vm, blob)) return processor.readThaw(frame, blob);
    return isCompiled(vm, blob) ? processor.readCompiled(frame, blob) : processor.readStub(frame, blob);
  }

  find(frame: Cursor, { certain, guesses = [] }: Reading): Place | undefined {
    if (certain) return this.callerBy(certain, frame, 0);
    for (const guess of guesses) {
      const caller = this.callerBy(guess, frame, FRAMES_TO_CONFIRM);
      if (caller) return caller;
    }
    return undefined;
  }

  /** What holds of every caller, however it was found. */
  isPossible(frame: Cursor, caller: Place): boolean {
    const { vm } = this;
    const { pc, sp, fp } = caller;
    if (sp % WORD !== 0n || sp < frame.sp) return false;
    // Only the call stub and an upcall's stub have a native caller.
    if (isInEntryFrame(vm, frame.pc)) return !vm.isGenerated(pc);
    const own = blobAt(vm, frame.pc);
    if (own && isUpcall(vm, own)) return true;
    if (isEntryReturn(vm, pc)) {
      const wrapper = frame.read(fp + vm.frames.entry.callWrapper);
      return fp > sp && wrapper > fp && ownsStack(vm, frame.thread, wrapper);
    }
    const blob = blobAt(vm, pc);
    if (!blob) return false;
    if (isInterpreter(vm, blob)) {
      if (this.processor.readInterpreter(vm, pc).phase === 'frameless') return true;
      const { callerSp, fixedEnd } = vm.frames.interpreted;
      return fp > sp && frame.read(fp + callerSp) > fp - (fixedEnd === undefined ? 0n : MAX_EXPRESSION_STACK);
    }
    // A stub may return to an exception's handler or past a poll, but a method returns only to its call.
    const isMethod = own !== undefined && (isInterpreter(vm, own) || isCompiled(vm, own));
    return !isMethod || this.isReturnAddress(caller, blob);
  }

  private callerBy(way: Way, frame: Cursor, framesToConfirm: number): Place | undefined {
    return attempt(() => {
      const caller = this.inOrder(follow(way, frame));
      return this.isPossible(frame, caller) && this.isConfirmed(frame.at(caller), framesToConfirm) ? caller : undefined;
    });
  }

  /** gdb wants each frame above its callee. An interpreted one that shares its room counts as ending with its fixed part. */
  private inOrder(caller: Place): Place {
    const { vm, processor } = this;
    const { fixedEnd } = vm.frames.interpreted;
    if (fixedEnd === undefined) return caller;
    const blob = blobAt(vm, caller.pc);
    const hasFrame = blob && isInterpreter(vm, blob) && processor.readInterpreter(vm, caller.pc).phase !== 'frameless';
    return hasFrame ? { ...caller, sp: caller.fp + fixedEnd } : caller;
  }

  /** Whether a frame really waits in a call, as do the next ones. */
  private isConfirmed(frame: Cursor, count: number): boolean {
    const { vm } = this;
    const { pc } = frame;
    if (count === 0 || isEntryReturn(vm, pc)) return true;
    const blob = blobAt(vm, pc);
    if (!blob || !this.isReturnAddress(frame, blob)) return false;
    if (isThaw(vm, blob) || isUpcall(vm, blob)) return true;
    // An old return address comes with no frame pointer that leads to a method.
    if (isInterpreter(vm, blob)) return !!interpretedPosition(frame, this.processor.readInterpreter(vm, pc));
    const { certain, guesses = [] } = this.read(frame, blob);
    return (certain ? [certain] : guesses).some((way) => this.callerBy(way, frame, count - 1));
  }

  private isReturnAddress({ pc, sp }: Pick<Place, 'pc' | 'sp'>, blob: Blob): boolean {
    const { vm, processor } = this;
    if (isThaw(vm, blob)) return processor.isReturnBarrier(vm, pc);
    if (processor.followsCall(vm, pc)) return true;
    if (isInterpreter(vm, blob)) return processor.readInterpreter(vm, pc).phase === 'resuming';
    const code = isCompiled(vm, blob) ? new NMethod(vm, blob) : undefined;
    return code?.hasRecordAt(code.originalPc(pc, sp)) ?? false;
  }
}
