import { attempt, type PendingFrame, type Target } from '../../../api';
import { element, readBuffer } from '../../arrays';
import type { JitBuffer, LoopShape, Processor, Registers } from './processor';

const WORD = 8n;
const PROLOGUE_LENGTH = 128;

/** Machine code as text, three characters to a byte, so that a pattern can match only at the start of one. */
const spell = (target: Target, start: bigint, length: number): string =>
  readBuffer(target, start, length).toString('hex').replace(/../g, '$& ');

function signed(bytes: string): bigint {
  const buffer = Buffer.from(bytes.replaceAll(' ', ''), 'hex');
  return BigInt(buffer.readIntLE(0, buffer.length));
}

const PUSHES: Record<string, string> = { '53': 'rbx', '55': 'rbp', '41 54': 'r12', '41 55': 'r13' };
/** `endbr64`, a push, or `mov %rsp,%rbp`. */
const OPENING = /^(f3 0f 1e fa|53|55|41 54|41 55|48 89 e5) /;
const SET_FRAME_POINTER = '48 89 e5';
const SUBTRACT_FROM_SP = /^(?:48 83 ec (.{3})|48 81 ec (.{12}))/;
const SET_CALL_REGISTER = '49 89 fe ';
/** A `mov` of the register to an offset from rsp, or from rbp. */
const STORES = {
  r14: /4c 89 (?:74 24 (.{3})|b4 24 (.{12})|75 (.{3})|b5 (.{12}))/,
  r15: /4c 89 (?:7c 24 (.{3})|bc 24 (.{12})|7d (.{3})|bd (.{12}))/,
};

function readPrologue(target: Target, start: bigint): LoopShape | undefined {
  const whole = spell(target, start, PROLOGUE_LENGTH);
  const slots: LoopShape['slots'] = { pc: -WORD };
  let [rest, size, framePointer] = [whole, WORD, 0n];
  for (let found; (found = OPENING.exec(rest)?.[1]); rest = rest.slice(found.length + 1)) {
    const pushed = PUSHES[found];
    if (pushed) slots[pushed] = -(size += WORD);
    if (found === SET_FRAME_POINTER) framePointer = -size;
  }
  const [, short, long] = SUBTRACT_FROM_SP.exec(rest) ?? [];
  const [room, body] = [short ?? long, whole.indexOf(SET_CALL_REGISTER)];
  if (!room || body < 0) return undefined;
  size += signed(room);

  for (const [name, store] of Object.entries(STORES)) {
    const [, nearSp, farSp, nearFp, farFp] = store.exec(rest) ?? [];
    const [fromSp, fromFp] = [nearSp ?? farSp, nearFp ?? farFp];
    if (fromSp) slots[name] = signed(fromSp) - size;
    else if (fromFp) slots[name] = signed(fromFp) + framePointer;
    else return undefined;
  }
  return { start, body: start + BigInt((body + SET_CALL_REGISTER.length) / 3), size, slots };
}

/** A direct call, or one through a register or memory. */
const CALL = /(?:e8 .{12}|ff d[0-7] |ff 1[0-367] |ff 14 .{3}|ff 15 .{12}|ff 5[0-7] .{3,6}|ff 9[0-7] .{12,15})$/;

/** The stub that leaves a trace saves all registers. Its `add` also drops the number of the exit, which was pushed. */
const EXIT_STUB = /48 81 ec (.{12})(?:.{3}){200,400}?48 81 c4 (.{12})/g;
const EXIT_STUB_REACH = 512n;
const ADJUSTMENT_LENGTH = 7n;

/** How far below the loop's own the stack pointer lies, if `pc` is where a trace's registers are saved. */
function depthInExitStub(target: Target, pc: bigint, { start }: JitBuffer): bigint | undefined {
  const from = pc - EXIT_STUB_REACH > start ? pc - EXIT_STUB_REACH : start;
  const code = spell(target, from, Number(pc + EXIT_STUB_REACH - from));
  for (const { 0: text, 1: taken = '', 2: dropped = '', index } of code.matchAll(EXIT_STUB)) {
    const [subtract, end] = [from + BigInt(index / 3), from + BigInt((index + text.length) / 3)];
    const isInside = pc >= subtract + ADJUSTMENT_LENGTH && pc < end;
    if (isInside && signed(dropped) === signed(taken) + WORD) return signed(dropped);
  }
  return undefined;
}

function* callerStackPointers(
  target: Target,
  frame: PendingFrame,
  { size }: LoopShape,
  buffer: JitBuffer,
): Generator<bigint, void> {
  const { pc, sp } = frame;
  if (pc < buffer.stubsEnd) {
    const depth = attempt(() => depthInExitStub(target, pc, buffer));
    if (depth !== undefined) return void (yield sp + depth + size);
    // A few stubs are called, and return. They count as part of the compiled code that called them.
    const called = target.analysis.unwind(frame);
    const { pc: callerPc = 0n, sp: callerSp = 0n } = called && 'registers' in called ? called.registers : {};
    if (callerPc >= buffer.start && callerPc < buffer.end) yield callerSp + size;
  }
  yield sp + size;
  // On its way out, a trace has pushed the number of the exit.
  yield sp + WORD + size;
}

/** `jmp` and the conditional jumps, with a 32-bit distance. */
function* jumpsInto(code: Buffer, start: bigint, from: bigint, to: bigint): Generator<bigint, void> {
  const [least, most] = [Number(from - start), Number(to - start)];
  for (let at = 1; at + 5 <= code.length; at++) {
    const opcode = code.readUInt8(at);
    if (opcode !== 0xe9 && !(opcode >> 4 === 8 && code[at - 1] === 0x0f)) continue;
    const landing = at + 5 + code.readInt32LE(at + 1);
    if (landing >= least && landing <= most) yield start + BigInt(at);
  }
}

const FIBER_REGISTERS = ['r12', 'r13', 'r14', 'r15', 'rbx', 'rbp'];

function fiberRegisters(target: Target, saved: bigint): Registers {
  const word = (index: number): bigint => target.readU64(element(saved, index));
  const registers = Object.fromEntries(FIBER_REGISTERS.map((name, index) => [name, word(2 + index)]));
  return { ...registers, pc: word(8), sp: element(saved, 9) };
}

/** The instructions of `jump_fcontext` that make room on the old stack, switch to the new one, and give up its room. */
const SWITCH = { reserve: '48 8d 64 24 c0 ', change: '48 89 fc ', release: '48 8d 64 24 48 ' };
/** A build for shadow stacks makes more room. */
const RESERVE_MORE = '48 8d 64 24 f8 ';
const MAX_SWITCH_LENGTH = 256n;

function callerOfSwitch(target: Target, frame: PendingFrame, start: bigint): Registers | undefined {
  const { pc, sp } = frame;
  const done = pc - start < MAX_SWITCH_LENGTH ? spell(target, start, Number(pc - start)) : RESERVE_MORE;
  if (done.includes(RESERVE_MORE)) return undefined;
  if (done.includes(SWITCH.release)) return { pc: frame.register('r8') ?? 0n, sp };
  if (!done.includes(SWITCH.reserve)) return { pc: target.readPointer(sp), sp: sp + WORD };
  const saved = fiberRegisters(target, sp);
  return done.includes(SWITCH.change) ? saved : { pc: saved.pc, sp: saved.sp };
}

export const X86_64: Processor = {
  registers: { call: 'r14', instruction: 'r15' },
  returnedConstant(target, start) {
    // The opening, `mov $N,%eax`, perhaps `pop %rbp`, and `ret`.
    const value = /^(?:f3 0f 1e fa |55 |48 89 e5 )*b8 (.{12})(?:5d |48 89 e5 )*c3/.exec(spell(target, start, 16))?.[1];
    return value === undefined ? undefined : Number(signed(value));
  },
  readPrologue,
  followsCall: (target, address) => CALL.test(spell(target, address - 7n, 7)),
  callerStackPointers,
  jumpsInto,
  fiberRegisters,
  callerOfSwitch,
};
