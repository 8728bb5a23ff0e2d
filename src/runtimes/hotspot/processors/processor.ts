/** What the rest of the built-in asks of a processor: its frames, and what its instructions say about them. */
import type { Cursor } from '../stack/cursor';
import type { Reading } from '../stack/ways';
import type { Blob } from '../vm/code-cache';
import type { Vm } from '../vm/vm';
import type { FrameLayout } from './frame-layout';

export interface InterpreterState extends Reading {
  /** While `entering`, the method is in a register. A `frameless` pc belongs to no Java frame. */
  phase: 'entering' | 'running' | 'resuming' | 'frameless';
}

export interface Processor {
  frames: FrameLayout;
  /** Where the caller is, for a pc in the interpreter. */
  readInterpreter(vm: Vm, pc: bigint): InterpreterState;
  /** The same for a compiled method or the wrapper of a native one. */
  readCompiled(frame: Cursor, blob: Blob): Reading;
  /** The same for any other generated code. */
  readStub(frame: Cursor, blob: Blob): Reading;
  /** Whether the compiled method that begins at `entry` is still building its frame. */
  isInPrologue(frame: Cursor, blob: Blob, entry: bigint): boolean;
  /** Whether the pc is a return address, and not a place where a stop or a signal caught the code. */
  isAtCall(frame: Cursor): boolean;
  /** Whether the instruction before an address is a call. */
  followsCall(vm: Vm, address: bigint): boolean;
}
