/** Offers a frame to the unwinders, and checks what they answer before gdb sees it. */
import type { StackEnd, UnwindInfo } from '../../api';
import { toHex, type Hex, type UnwindReply, type UnwindRequest } from '../../bridge/protocol';
import type { HostContext } from './context';
import { Nonsense, refusePromise, show } from './guard';
import { Machine } from './machine';
import { withPendingFrame } from './pending-frame';

export function unwind(request: UnwindRequest, context: HostContext): UnwindReply | undefined {
  const { channel, guard, scopes, target, active } = context;
  const machine = Machine.current(channel, scopes);
  return withPendingFrame(request, context, (frame) => {
    // A return address can lie just past the last byte of its module.
    const module = target.moduleAt(frame.pc) ?? (frame.level > 0 ? target.moduleAt(frame.pc - 1n) : undefined);
    for (const { id, name, hook, entry } of active.unwindersFor(module?.path)) {
      const ask = (): UnwindReply | undefined => {
        const info: unknown = hook.unwind(frame, target, entry.options);
        if (info === undefined || info === null) return undefined;
        const { end } = info as Partial<StackEnd>;
        return typeof end === 'string' ? endReply(name, end, request, machine) : toReply(name, info, machine);
      };
      const reply = guard.run(id, ask, () => undefined);
      if (reply) return reply;
    }
    return undefined;
  });
}

function endReply(unwinder: string, end: string, { sp }: UnwindRequest, machine: Machine): UnwindReply {
  // The stack pointer is the same before and after a call, so this id lets gdb step over one.
  // Its pc must differ from the 0 that stands for the caller's, or gdb takes a push for a call.
  const info: UnwindInfo = { id: { sp: BigInt(sp), pc: -1n }, registers: { pc: undefined, sp: BigInt(sp) } };
  return { ...toReply(unwinder, info, machine), end };
}

function toReply(unwinder: string, info: unknown, machine: Machine): UnwindReply {
  refusePromise(info, 'unwind');
  const { id, registers } = info as Partial<UnwindInfo>;
  if (typeof id !== 'object' || id === null || typeof registers !== 'object' || registers === null) {
    throw new Nonsense(`returned ${show(info)}. Return { id: { sp, pc }, registers }, or undefined to decline`);
  }
  const { pointerSize } = machine;
  const frameId: UnwindReply['id'] = { sp: fit(id.sp, pointerSize, 'id.sp'), pc: fit(id.pc, pointerSize, 'id.pc') };
  if (id.special !== undefined) frameId.special = fit(id.special, pointerSize, 'id.special');

  const given = readRegisters(registers, machine);
  for (const name of ['pc', 'sp']) {
    if (!given.has(machine.register(name).number)) throw new Nonsense(`left the caller's ${name} out of "registers"`);
  }
  // Without a pc, gdb would fail on this frame as well as on its caller.
  const pc = machine.register('pc').number;
  const lostPc = given.get(pc) === undefined;
  if (lostPc) given.set(pc, toHex(0n));
  return {
    unwinder,
    id: frameId,
    saved: [...given].filter((pair): pair is [number, Hex] => pair[1] !== undefined),
    kept: machine.calleeSaved.map(({ number }) => number).filter((number) => !given.has(number)),
    end: lostPc ? `unwinder "${unwinder}" lost the return address` : undefined,
  };
}

function readRegisters(registers: UnwindInfo['registers'], machine: Machine): Map<number, Hex | undefined> {
  const given = new Map<number, Hex | undefined>();
  for (const [key, value] of Object.entries(registers)) {
    const register = machine.findRegisterToRestore(key);
    if (!register) throw new Nonsense(`returned the register "${key}", which ${machine.architecture} does not have`);
    if (!register.raw) throw new Nonsense(`returned "${key}", which is only a view of another register. Give that one`);
    const text = value === undefined ? undefined : fit(value, register.size, `register "${key}"`);
    if (given.has(register.number) && given.get(register.number) !== text) {
      throw new Nonsense(`returned two values for the register ${register.name}`);
    }
    given.set(register.number, text);
  }
  return given;
}

/** A negative number that fits stands for its two's complement. */
function fit(value: unknown, bytes: number, what: string): Hex {
  if (typeof value !== 'bigint') throw new Nonsense(`returned ${show(value)} for ${what}, which must be a bigint`);
  const bits = bytes * 8;
  const unsigned = BigInt.asUintN(bits, value);
  if (unsigned !== value && BigInt.asIntN(bits, value) !== value) {
    throw new Nonsense(`returned ${show(value)} for ${what}, which is too wide for its ${bits} bits`);
  }
  return toHex(unsigned);
}
