import type { PendingFrame } from '../../api';
import type { Hex, UnwindRequest } from '../../bridge/protocol';
import type { HostContext } from './context';
import { Machine } from './machine';

/** Lends out the frame that gdb is waiting on. */
export function withPendingFrame<T>(
  request: UnwindRequest,
  { channel, scopes }: HostContext,
  use: (frame: PendingFrame) => T,
): T {
  const machine = Machine.current(channel, scopes);
  const known = new Map<number, Hex | null>([
    [machine.register('pc').number, request.pc],
    [machine.register('sp').number, request.sp],
  ]);
  let pending = true;
  const frame: PendingFrame = Object.freeze({
    level: request.level,
    pc: BigInt(request.pc),
    sp: BigInt(request.sp),
    register(nameOrNumber: string | number) {
      if (!pending) throw new Error('A PendingFrame cannot be used after unwind() has returned');
      const { number } = machine.register(nameOrNumber);
      if (!known.has(number)) known.set(number, channel.call('pending_register', { number }));
      const value = known.get(number);
      return value ? BigInt(value) : undefined;
    },
  });
  try {
    return use(frame);
  } finally {
    pending = false;
  }
}
