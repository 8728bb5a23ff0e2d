/** Checks what an unwinder answers before gdb sees it. */
import type { PendingFrame, StackEnd, UnwindInfo } from '../../api';
import { toHex, type UnwindReply } from '../../bridge/protocol';
import { Nonsense, refusePromise, show } from '../process/guard';
import type { Machine } from '../target/machine';

export interface Answer {
  unwinder: string;
  /** The id's sp, pc and, if it has one, special part. */
  id: bigint[];
  /** The caller's. */
  pc: bigint;
  sp: bigint;
  /** The caller's other registers that the unwinder named, by number. */
  registers: Map<number, bigint | undefined>;
  /** Why the stack ends here, if the caller is unknown. */
  end?: string;
  maySkip?: boolean;
  /** Whether the caller is on another stack, which lies lower. */
  descends?: boolean;
}

const WORD_LIMIT = 1n << 64n;

export function checkAnswer(unwinder: string, info: unknown, frame: PendingFrame, machine: Machine): Answer {
  const { sp } = frame;
  const { end } = info as Partial<StackEnd>;
  if (typeof end !== 'string') return completed(checkInfo(unwinder, info, machine), frame, machine);
  // The stack pointer is the same before and after a call, so this id lets gdb step over one.
  // Its pc must differ from the 0 that stands for the caller's, or gdb takes a push for a call.
  const unknownCaller = { id: { sp, pc: -1n }, registers: { pc: undefined, sp } };
  return {
    ...completed(checkInfo(unwinder, unknownCaller, machine), frame, machine),
    end: end || `unwinder "${unwinder}" ended it`,
  };
}

export function toReply(answer: Answer, machine: Machine): UnwindReply {
  const { unwinder, id, pc, sp, registers, end, maySkip, descends } = answer;
  const saved: UnwindReply['saved'] = [
    [machine.pc.number, toHex(pc)],
    [machine.sp.number, toHex(sp)],
  ];
  for (const [number, value] of registers) if (value !== undefined) saved.push([number, toHex(value)]);
  const kept = machine.calleeSavedNumbers.filter((number) => !registers.has(number));
  return { unwinder, id: id.map(toHex), saved, kept, end, maySkip, descends };
}

/** Adds what gdb needs of a caller, and no unwinder should have to think of. */
function completed(answer: Answer, frame: PendingFrame, machine: Machine): Answer {
  for (const number of machine.stackPointerNumbers) {
    if (answer.registers.has(number)) continue;
    const value = frame.register(number);
    answer.registers.set(number, value === frame.sp ? answer.sp : value);
  }
  answer.pc = machine.codeAddress(answer.pc);
  return withThumbState(answer, frame, machine);
}

/** On ARM, moves the Thumb bit of the return address into the caller's status register, as gdb's own unwinders do. */
function withThumbState(answer: Answer, frame: PendingFrame, machine: Machine): Answer {
  const { thumb } = machine;
  if (!thumb) return answer;
  for (const [name, flag] of Object.entries(thumb.flags)) {
    const number = machine.findRegister(name)?.number;
    if (number === undefined || answer.registers.has(number)) continue;
    const status = frame.register(number) ?? 0n;
    answer.registers.set(number, answer.pc & 1n ? status | flag : status & ~flag);
  }
  return answer.pc < thumb.exceptionReturns ? { ...answer, pc: answer.pc & ~1n } : answer;
}

function checkInfo(unwinder: string, info: unknown, machine: Machine): Answer {
  refusePromise(info, 'unwind');
  const { id, registers, maySkip } = info as Partial<UnwindInfo>;
  if (typeof id !== 'object' || id === null || typeof registers !== 'object' || registers === null) {
    throw new Nonsense(`returned ${show(info)}. Return { id: { sp, pc }, registers }, or undefined to decline`);
  }
  const { pointerSize } = machine;
  const parts = [fit(id.sp, pointerSize, 'id.sp'), fit(id.pc, pointerSize, 'id.pc')];
  if (id.special !== undefined) parts.push(fit(id.special, pointerSize, 'id.special'));

  const given = readRegisters(registers, machine);
  const take = (name: 'pc' | 'sp'): bigint | undefined => {
    const value = given.get(machine[name].number);
    if (!given.delete(machine[name].number)) throw new Nonsense(`left the caller's ${name} out of "registers"`);
    return value;
  };
  const [pc, sp] = [take('pc'), take('sp')];
  const lost = pc === undefined ? 'return address' : sp === undefined && pc !== 0n ? 'stack pointer' : undefined;
  // Without a pc, gdb would fail on this frame as well as on its caller.
  return {
    unwinder,
    id: parts,
    pc: lost ? 0n : (pc ?? 0n),
    sp: sp ?? 0n,
    registers: given,
    maySkip: maySkip === true || undefined,
    end: lost && `unwinder "${unwinder}" lost the ${lost}`,
  };
}

function readRegisters(registers: UnwindInfo['registers'], machine: Machine): Map<number, bigint | undefined> {
  const given = new Map<number, bigint | undefined>();
  for (const key of Object.keys(registers)) {
    const register = machine.findRegisterToRestore(key);
    if (!register) throw new Nonsense(`returned the register "${key}", which ${machine.architecture} does not have`);
    if (!machine.canRestore(register))
      throw new Nonsense(`returned "${key}", which is only a view of another register. Give that one`);
    const content = registers[key];
    const value = content === undefined ? undefined : fit(content, register.size, key, true);
    if (given.has(register.number) && given.get(register.number) !== value) {
      throw new Nonsense(`returned two values for the register ${register.name}`);
    }
    given.set(register.number, value);
  }
  return given;
}

/** A negative number that fits stands for its two's complement. */
function fit(value: unknown, bytes: number, name: string, isRegister = false): bigint {
  if (bytes === 8 && typeof value === 'bigint' && value >= 0n && value < WORD_LIMIT) return value;
  const what = isRegister ? `register "${name}"` : name;
  if (typeof value !== 'bigint') throw new Nonsense(`returned ${show(value)} for ${what}, which must be a bigint`);
  const bits = bytes * 8;
  const unsigned = BigInt.asUintN(bits, value);
  if (unsigned !== value && BigInt.asIntN(bits, value) !== value) {
    throw new Nonsense(`returned ${show(value)} for ${what}, which is too wide for its ${bits} bits`);
  }
  return unsigned;
}
