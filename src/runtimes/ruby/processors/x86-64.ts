import { attempt, ensure, type PendingFrame, type StackEnd, type Target, type UnwindInfo } from '../../../api';
import { element, readBuffer } from '../../arrays';
import type { JitSurroundings, Processor } from './processor';

const PAGE = 4096n;
const OPCODE = { call: 0xe8, jump: 0xe9, indirect: 0xff, lea: 0x8d, return: 0xc3 };
/** How much of a function's start is searched. */
const START_BYTES = 384;

/** From the lowest address up, as `coroutine_transfer` saves them. */
const FIBER_REGISTERS = ['r15', 'r14', 'r13', 'r12', 'rbx', 'rbp', 'pc'];

const YJIT = {
  /** In the order in which its entry pushes them. */
  saved: ['r13', 'r12', 'rbx'],
  /** With `--yjit-perf`, rbp is pushed twice before those. */
  framePointerWords: 2,
  /** Besides those, the code pushes only the caller-saved registers, around a call. */
  maxWords: 40,
  /** The instructions in which r12 and r13 are not the context and the control frame. */
  edges: /(554889e555)?4155415453(4[89cd]8[9b]..){2}|5b415c415d(5d5d)?(b8.{8})?c3/g,
  edgeBytes: 16,
  /** In 3.1: the instructions that link the frame of a Ruby method and of a C method, and the length of the stores after them. */
  earlyLinks: ['4983ed404d896c2410', '49836c241040'],
  fillBytes: 52,
};

const ZJIT = {
  /** In the order in which its entry pushes them, after rbp. */
  saved: ['r13', 'rbx', 'r12'],
  entryBytes: 48n,
  /** Four times its default limit. The entry is the first code that it writes. */
  reach: 256n << 20n,
};

export const X86_64: Processor = {
  tag: { value: 8, resume: 24, previous: 56 },
  excess: { jumpBuffer: 0, mutex: 0 },

  calleesOf(target, start) {
    const code = readBuffer(target, start, START_BYTES);
    return relativeTargets(code, start, (at) => code[at - 1] === OPCODE.call || code[at - 1] === OPCODE.jump);
  },

  resumesAt(target, start, resume) {
    const code = readBuffer(target, start, START_BYTES);
    const isLoad = (at: number): boolean => code[at - 2] === OPCODE.lea && ((code[at - 1] ?? 0) & 0xc7) === 0x05;
    // Code that is not position-independent stores the address as a constant.
    const constant = Buffer.alloc(4);
    constant.writeUInt32LE(Number(BigInt.asUintN(32, resume)));
    return relativeTargets(code, start, isLoad).includes(resume) || (resume < 1n << 31n && code.includes(constant));
  },

  fiberRegisters: (target, savedSp) => ({
    ...Object.fromEntries(FIBER_REGISTERS.map((name, index) => [name, target.readPointer(element(savedSp, index))])),
    sp: element(savedSp, FIBER_REGISTERS.length),
  }),

  isTakenForOverflow(frame, address) {
    const [fault, sp, bp] = [address / PAGE, frame.sp / PAGE, (frame.register('rbp') ?? 0n) / PAGE];
    return fault === sp || fault === sp - 1n || (sp <= fault && fault <= bp);
  },

  survivesOverflowInFibers: true,

  isFillingFrame: (target, pc) =>
    YJIT.earlyLinks.some((link) =>
      codeAround(target, pc, YJIT.fillBytes + link.length / 2, 0).includes(link, 0, 'hex'),
    ),

  unwindJit: (frame, surroundings) =>
    surroundings.zjitEntry === undefined
      ? attempt(() => unwindYjit(frame, surroundings))
      : unwindZjit(frame, surroundings, surroundings.zjitEntry),
};

/** Where each 32-bit displacement that ends an instruction leads. */
function relativeTargets(code: Buffer, start: bigint, isDisplacement: (at: number) => boolean): bigint[] {
  const offsets = Array.from({ length: code.length - 3 }, (_, at) => at).filter(isDisplacement);
  return offsets.map((at) => start + BigInt(at + 4 + code.readInt32LE(at)));
}

/** Both compilers keep the execution context in r12, and the control frame in r13. */
function hasJitRegisters(frame: PendingFrame, surroundings: JitSurroundings): boolean {
  const [context, controlFrame] = [frame.register('r12'), frame.register('r13')];
  return context !== undefined && controlFrame !== undefined && surroundings.isContext(context, controlFrame);
}

/** `saved` names the registers that lie below the return address. One that is below the stack pointer is in its register. */
function callerAt(target: Target, frame: PendingFrame, returnSlot: bigint, saved: string[]): UnwindInfo {
  const registers: UnwindInfo['registers'] = { pc: target.readPointer(returnSlot), sp: returnSlot + 8n };
  for (const [index, name] of saved.entries()) {
    const slot = element(returnSlot, -1 - index);
    if (slot >= frame.sp && !(name in registers)) registers[name] = target.readPointer(slot);
  }
  return { id: { sp: returnSlot + 8n, pc: target.readPointer(returnSlot) - 1n }, registers };
}

/** YJIT's methods jump to each other, so the first return address on the stack is the one that leads to the interpreter. */
function unwindYjit(frame: PendingFrame, surroundings: JitSurroundings): UnwindInfo | undefined {
  const { target } = surroundings;
  const isAtEdge = isAtYjitEdge(target, frame.pc);
  if (!isAtEdge && !hasJitRegisters(frame, surroundings)) return undefined;
  const { saved, framePointerWords, maxWords } = YJIT;
  const [least, most] = isAtEdge ? [0, saved.length + framePointerWords] : [saved.length, maxWords];
  for (let words = least; words <= most; words++) {
    const slot = element(frame.sp, words);
    // The stack is aligned to 16 bytes at a call.
    if (slot % 16n !== 8n) continue;
    const address = target.readPointer(slot);
    if (!surroundings.isRubyCode(address) || !followsCall(target, address)) continue;
    const rbp = frame.register('rbp');
    const isPushingRbp = words === 1 && target.readU16(frame.pc) === 0x8948;
    return callerAt(target, frame, slot, rbp === slot - 8n || isPushingRbp ? ['rbp', 'rbp', ...saved] : saved);
  }
  return undefined;
}

function isAtYjitEdge(target: Target, pc: bigint): boolean {
  const { edges, edgeBytes } = YJIT;
  const hex = codeAround(target, pc, edgeBytes, edgeBytes + 1).toString('hex');
  const here = 2 * edgeBytes;
  return [...hex.matchAll(edges)].some(({ index, 0: match }) => index <= here && here < index + match.length);
}

/** With zeros for what is not mapped. */
function codeAround(target: Target, pc: bigint, before: number, after: number): Buffer {
  const byteAt = (index: number): number => attempt(() => target.readU8(pc + BigInt(index - before))) ?? 0;
  return Buffer.from(Array.from({ length: before + after }, (_, index) => byteAt(index)));
}

function followsCall(target: Target, address: bigint): boolean {
  const before = readBuffer(target, address - 7n, 7);
  const isIndirect = (length: number): boolean =>
    before[7 - length] === OPCODE.indirect && ((before[8 - length] ?? 0) & 0x38) === 0x10;
  return before[2] === OPCODE.call || [2, 3, 4, 6, 7].some(isIndirect);
}

/**
 * ZJIT's functions call each other, and chain their frames through rbp. Following the chain to the entry's frame is
 * right even where a function has no frame yet, since rbp is then its caller's.
 */
function unwindZjit(frame: PendingFrame, around: JitSurroundings, entry: bigint): UnwindInfo | StackEnd | undefined {
  const { target } = around;
  const { pc, sp } = frame;
  if (pc < entry || pc >= entry + ZJIT.reach) return undefined;
  const isInEntry = pc < entry + ZJIT.entryBytes;
  if (!isInEntry && !hasJitRegisters(frame, around)) return undefined;

  const findReturnSlot = (): bigint => {
    if (pc <= entry + 1n) return element(sp, Number(pc - entry));
    if (isInEntry && target.readU8(pc) === OPCODE.return && around.isRubyCode(target.readPointer(sp))) return sp;
    for (let link = frame.register('rbp') ?? 0n, floor = sp; ; floor = link + 16n, link = target.readPointer(link)) {
      ensure(link >= floor);
      const address = target.readPointer(link + 8n);
      if (address >= entry && address < entry + ZJIT.reach) continue;
      ensure(around.isRubyCode(address));
      return link + 8n;
    }
  };
  const caller = attempt(() => callerAt(target, frame, findReturnSlot(), ['rbp', ...ZJIT.saved]));
  return caller ?? { end: "the chain of ZJIT's frames is damaged" };
}
