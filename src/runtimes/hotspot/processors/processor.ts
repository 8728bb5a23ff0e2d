/** What the rest of the built-in asks of a processor: its frames, and what its instructions say about them. */
import type { Cursor } from '../stack/cursor';
import type { Reading, Way } from '../stack/ways';
import type { Blob } from '../vm/code-cache';
import type { Place } from '../vm/threads';
import type { Vm } from '../vm/vm';
import type { FrameLayout } from './frame-layout';

export interface InterpreterState extends Reading {
  /** While `entering`, the method is in a register. A `frameless` pc belongs to no Java frame. */
  phase: 'entering' | 'running' | 'resuming' | 'frameless';
  /** Where the frame's own is, while the register points at a helper's. */
  framePointer?: Way['fp'];
}

export interface ThawState extends Reading {
  /** The continuation's entry, if the caller is the carrier's: the virtual thread's frames are then not on the stack. */
  entry?: bigint;
}

export interface UpcallFrame {
  /** The JavaFrameAnchor of the Java code that had called C. */
  anchor: bigint;
  savedRegisters: Record<string, bigint>;
}

export interface Processor {
  frames: FrameLayout;
  /** Where the caller is, for a pc in the interpreter. */
  readInterpreter(vm: Vm, pc: bigint): InterpreterState;
  /** The same for a compiled method or the wrapper of a native one. */
  readCompiled(frame: Cursor, blob: Blob): Reading;
  /** The same for the stubs that bring a virtual thread's frames back from the heap. */
  readThaw(frame: Cursor, blob: Blob): ThawState;
  /** The same for any other generated code. */
  readStub(frame: Cursor, blob: Blob): Reading;
  /** What an upcall's stub keeps in its frame; `undefined` while it builds or removes that. */
  readUpcall(frame: Cursor, blob: Blob): UpcallFrame | undefined;
  /** The slots at which the references point that a native method gets from its compiled wrapper. */
  wrapperHandles(sp: bigint, frameSize: bigint, descriptors: string[], isStatic: boolean): bigint[];
  /** Whether an address among the stubs that thaw is the one to which the last frame on the stack returns. */
  isReturnBarrier(vm: Vm, pc: bigint): boolean;
  /** Whether the compiled method that begins at `entry` has yet to start on its body. */
  isInPrologue(frame: Cursor, blob: Blob, entry: bigint): boolean;
  /** Whether the pc is a return address, and not a place where a stop or a signal caught the code. */
  isAtCall(frame: Cursor): boolean;
  /** Where the call returns to for which a thread has recorded its last Java frame. */
  returnAddressOf(vm: Vm, anchored: Place): bigint | undefined;
  /** Whether the instruction before an address is a call. */
  followsCall(vm: Vm, address: bigint): boolean;
}
