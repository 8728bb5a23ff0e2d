import { attempt, type PendingFrame, type Target } from '../../../api';
import { element } from '../../arrays';
import type { JitBuffer, LoopShape, Processor, Registers } from './processor';

const PROLOGUE_INSTRUCTIONS = 40;
const [FIRST_CALLEE_SAVED, FP, LR, SP] = [19, 29, 30, 31];
/** `mov x27, x0`. */
const SET_CALL_REGISTER = 0xaa0003fb;
const RETURN = 0xd65f03c0;

const field = (word: number, low: number, width: number): number => (word >>> low) & ((1 << width) - 1);
const signedField = (word: number, low: number, width: number): number => (word << (32 - low - width)) >> (32 - width);

/** A store of 64-bit registers, of which the first goes to `offset` from the base register. */
interface Store {
  registers: number[];
  offset: number;
  /** True if the base register then points there. */
  movesBase?: boolean;
}

function decodeStore(word: number): Store | undefined {
  const first = field(word, 0, 5);
  const pair = { registers: [first, field(word, 10, 5)], offset: signedField(word, 15, 7) * 8 };
  switch (word >>> 22) {
    case 0x2a4: // stp
      return pair;
    case 0x2a6: // stp, with a `!`
      return { ...pair, movesBase: true };
    case 0x3e4: // str
      return { registers: [first], offset: field(word, 10, 12) * 8 };
    case 0x3e0: // stur
      return (word & 0x200c00) === 0 ? { registers: [first], offset: signedField(word, 12, 9) } : undefined;
    default:
      return undefined;
  }
}

/** The signed constant of an `add` or a `sub`. */
function decodeAddition(word: number): number | undefined {
  const sign = { 0x244: 1, 0x344: -1 }[word >>> 22];
  return sign && sign * field(word, 10, 12);
}

function readPrologue(target: Target, start: bigint): LoopShape | undefined {
  /** The registers that point into the frame, counted from the caller's stack pointer. */
  const bases = new Map([[SP, 0]]);
  const slots: Record<string, bigint> = {};
  let body: bigint | undefined;
  for (let index = 0; index < PROLOGUE_INSTRUCTIONS && !(body && slots.x27 && slots.x28); index++) {
    const word = target.readU32(element(start, index, 4));
    if (word === SET_CALL_REGISTER) body = element(start, index + 1, 4);
    const [result, source] = [field(word, 0, 5), field(word, 5, 5)];
    const base = bases.get(source);
    if (base === undefined) continue;
    const [added, store] = [decodeAddition(word), decodeStore(word)];
    if (added !== undefined && (result === SP || result === FP)) bases.set(result, base + added);
    if (store?.movesBase) bases.set(source, base + store.offset);
    store?.registers.forEach((register, place) => {
      if (register >= FIRST_CALLEE_SAVED && register <= LR)
        slots[`x${register}`] ??= BigInt(base + store.offset + place * 8);
    });
  }
  const { x27, x28, x29, x30 } = slots;
  if (!body || !x27 || !x28 || !x29 || !x30 || Number(x29) !== bases.get(FP)) return undefined;
  return { start, body, size: BigInt(-(bases.get(SP) ?? 0)), slots: { ...slots, pc: x30 } };
}

/** JIT code moves the stack pointer in many ways, but only a stub that is called changes the frame pointer. */
function* callerStackPointers(
  target: Target,
  frame: PendingFrame,
  { slots }: LoopShape,
  { start, stubsEnd, end }: JitBuffer,
): Generator<bigint, void> {
  const record = frame.register('x29');
  if (record === undefined) return;
  const returnsTo = frame.pc < stubsEnd ? attempt(() => target.codeAddress(target.readPointer(record + 8n))) : 0n;
  const isStubs = returnsTo !== undefined && returnsTo >= start && returnsTo < end;
  yield (isStubs ? target.readPointer(record) : record) - (slots.x29 ?? 0n);
}

/** `b`. The conditional branches reach only a megabyte, so they lead to another section through one of these. */
function* jumpsInto(code: Buffer, start: bigint, from: bigint, to: bigint): Generator<bigint, void> {
  const [least, most] = [Number(from - start), Number(to - start)];
  for (let at = 0; at + 4 <= code.length; at += 4) {
    const word = code.readUInt32LE(at);
    const landing = at + signedField(word, 0, 26) * 4;
    if (word >>> 26 === 0b101 && landing >= least && landing <= most) yield start + BigInt(at);
  }
}

/** `jump_fcontext` saves d8 to d15, x19 to x30, and the place to go on at. */
const FIBER = { firstGeneral: 8, pc: 20, words: 22 };

function fiberRegisters(target: Target, saved: bigint): Registers {
  const word = (index: number): bigint => target.readU64(element(saved, index));
  const registers: Record<string, bigint> = {};
  for (let number = FIRST_CALLEE_SAVED; number <= LR; number++)
    registers[`x${number}`] = word(FIBER.firstGeneral + number - FIRST_CALLEE_SAVED);
  return { ...registers, pc: target.codeAddress(word(FIBER.pc)), sp: element(saved, FIBER.words) };
}

/** The instructions of `jump_fcontext` that make room on the old stack, switch to the new one, and give up its room. */
const SWITCH = { reserve: 0xd102c3ff, change: 0x9100001f, release: 0x9102c3ff };
const MAX_SWITCH_INSTRUCTIONS = 64;

function callerOfSwitch(target: Target, frame: PendingFrame, start: bigint): Registers | undefined {
  const { pc, sp } = frame;
  const length = Math.min(Number(pc - start) / 4, MAX_SWITCH_INSTRUCTIONS);
  const done = Array.from({ length }, (_, index) => target.readU32(element(start, index, 4)));
  const returnAddress = (name: string): bigint => target.codeAddress(frame.register(name) ?? 0n);
  if (done.includes(SWITCH.release)) return { pc: returnAddress('x4'), sp };
  if (done.includes(SWITCH.change)) return fiberRegisters(target, sp);
  return { pc: returnAddress('x30'), sp: done.includes(SWITCH.reserve) ? element(sp, FIBER.words) : sp };
}

export const AARCH64: Processor = {
  registers: { call: 'x27', instruction: 'x28' },
  returnedConstant(target, start) {
    // A landing pad may come before `mov w0, #N` and `ret`.
    const words = [0, 1, 2].map((index) => target.readU32(element(start, index, 4)));
    const move = words[words.indexOf(RETURN) - 1] ?? 0;
    return (move & 0xffe0001f) === 0x52800000 ? field(move, 5, 16) : undefined;
  },
  readPrologue,
  followsCall(target, address) {
    const word = target.readU32(address - 4n);
    // `bl` or `blr`.
    return word >>> 26 === 0b100101 || word >>> 10 === 0x358fc0;
  },
  callerStackPointers,
  jumpsInto,
  fiberRegisters,
  callerOfSwitch,
};
