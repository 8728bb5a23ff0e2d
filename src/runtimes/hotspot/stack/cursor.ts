import { DamagedError, type PendingFrame } from '../../../api';
import type { Blob } from '../vm/code-cache';
import { frameReference, narrowReference } from '../vm/heap';
import { ownsStack, type Place } from '../vm/threads';
import type { Vm } from '../vm/vm';

type Registers = Pick<PendingFrame, 'level' | 'pc' | 'sp'> & { register(name: string): bigint | undefined };

/** A frame that gdb does not have, with its code. */
export interface BlobFrame {
  frame: Cursor;
  blob: Blob;
}

/** One frame of generated code, whether it comes from gdb or from our own look ahead. */
export class Cursor {
  readonly level: number;
  readonly pc: bigint;
  readonly sp: bigint;
  private readonly known = new Map<string, bigint | undefined>();

  constructor(
    readonly vm: Vm,
    private readonly frame: Registers,
    private readonly hasNarrowReferences = false,
  ) {
    this.level = frame.level;
    this.pc = frame.pc;
    this.sp = frame.sp;
    this.known.set('sp', frame.sp);
  }

  /** A frame further out on the same thread. */
  at({ pc, sp, fp }: Place, hasNarrowReferences = false): Cursor {
    const register = (name: string): bigint | undefined =>
      name === 'fp' ? fp : name === this.vm.frames.registers.thread ? this.optional(name) : undefined;
    return new Cursor(this.vm, { level: this.level + 1, pc, sp, register }, hasNarrowReferences);
  }

  /** The same frame, with another frame pointer. */
  withFp(fp: bigint): Cursor {
    const { level, pc, sp } = this;
    return new Cursor(this.vm, { level, pc, sp, register: (name) => (name === 'fp' ? fp : this.optional(name)) });
  }

  optional(register: string): bigint | undefined {
    if (!this.known.has(register)) this.known.set(register, this.frame.register(register));
    return this.known.get(register);
  }

  register(name: string): bigint {
    const value = this.optional(name);
    if (value === undefined) throw new DamagedError(`${name} is lost`);
    return value;
  }

  read(address: bigint): bigint {
    return this.vm.target.readPointer(address);
  }

  /** The object that one of the frame's words refers to. Only in the heap may a frame's references be compressed. */
  objectOf(word: bigint): bigint {
    return this.hasNarrowReferences ? narrowReference(this.vm, word) : frameReference(this.vm, word);
  }

  get thread(): bigint {
    const thread = this.register(this.vm.frames.registers.thread);
    if (!ownsStack(this.vm, thread, this.sp)) throw new DamagedError('The thread is unknown');
    return thread;
  }
}
