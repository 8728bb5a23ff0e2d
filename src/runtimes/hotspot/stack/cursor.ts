import { DamagedError, type PendingFrame } from '../../../api';
import { ownsStack, type Place } from '../vm/threads';
import type { Vm } from '../vm/vm';

type Registers = Pick<PendingFrame, 'level' | 'pc' | 'sp'> & { register(name: string): bigint | undefined };

/** One frame of generated code, whether it comes from gdb or from our own look ahead. */
export class Cursor {
  readonly level: number;
  readonly pc: bigint;
  readonly sp: bigint;
  private readonly known = new Map<string, bigint | undefined>();

  constructor(
    readonly vm: Vm,
    private readonly frame: Registers,
  ) {
    this.level = frame.level;
    this.pc = frame.pc;
    this.sp = frame.sp;
    this.known.set('sp', frame.sp);
  }

  /** A frame further out on the same thread. */
  at({ pc, sp, fp }: Place): Cursor {
    const register = (name: string): bigint | undefined =>
      name === 'fp' ? fp : name === this.vm.frames.registers.thread ? this.optional(name) : undefined;
    return new Cursor(this.vm, { level: this.level + 1, pc, sp, register });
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

  get thread(): bigint {
    const thread = this.register(this.vm.frames.registers.thread);
    if (!ownsStack(this.vm, thread, this.sp)) throw new DamagedError('The thread is unknown');
    return thread;
  }
}
