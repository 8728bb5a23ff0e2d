import type { PendingFrame } from '../../api';
import type { RegisterDescription, UnwindRequest } from '../../bridge/protocol';
import type { HostContext } from '../context';
import { Machine } from '../target/machine';

export type RegisterReader = (register: RegisterDescription) => bigint | undefined;

/** A frame as hooks get it, until it is closed. Its `register` needs no `this`. */
export class LentFrame {
  readonly frame: PendingFrame;
  private open = true;

  constructor(
    machine: Machine,
    level: number,
    pc: bigint,
    sp: bigint,
    readonly read: RegisterReader,
  ) {
    const register = (nameOrNumber: string | number): bigint | undefined => {
      if (!this.open) throw new Error('A PendingFrame cannot be used after unwind() has returned');
      const described = machine.register(nameOrNumber);
      return described === machine.pc ? pc : described === machine.sp ? sp : read(described);
    };
    this.frame = Object.freeze({ level, pc, sp, register });
  }

  /** The frame that gdb is waiting on. */
  static pending({ level, pc, sp }: UnwindRequest, { channel, caches }: HostContext): LentFrame {
    const known = new Map<number, bigint | undefined>();
    return new LentFrame(Machine.current(channel, caches), level, BigInt(pc), BigInt(sp), ({ number }) => {
      if (!known.has(number)) {
        const value = channel.call('pending_register', { number });
        known.set(number, value ? BigInt(value) : undefined);
      }
      return known.get(number);
    });
  }

  lend<T>(use: (frame: PendingFrame) => T): T {
    try {
      return use(this.frame);
    } finally {
      this.open = false;
    }
  }
}
