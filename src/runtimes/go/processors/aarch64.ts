/** Go's frames on AArch64. A frame that has any size keeps its return address at its bottom, and the frame pointer below that. */
import { ensure } from '../../../api';
import { accessOf, branchOf, SP } from '../../aarch64';
import { numbered } from '../../registers';
import type { GoFunction } from '../functions';
import type { Goroutine } from '../versions';
import { INJECTED, RUNTIME, type Caller, type GoFrame, type Processor } from './processor';

/** `stur x29, [sp, #-8]` and `sub x29, sp, #8` */
const STORE_FP = 0xf81f83fd;
const SET_FP = 0xd10023fd;
/** `ldr x30, [sp], #16` */
const POP_LINK = 0xf84107fe;
const RETURN = 0xd65f03c0;
const isCall = (word: number): boolean => word >>> 26 === 0b100101;
const isIndirectCall = (word: number): boolean => (word & 0xfffffc1f) >>> 0 === 0xd63f0000;
/** `mov sp, xN` */
const setsSp = (word: number): boolean => (word & 0xfffffc1f) >>> 0 === 0x9100001f;
/** `str xzr, [xN, #N]` */
const storesZero = (word: number): boolean => (word & 0xffc0001f) >>> 0 === 0xf900001f;

/** C preserves the registers from x19 on. */
const FIRST_PRESERVED = 19;
/** What a signal's handler pushes before it makes the thread call a function: the interrupted code's x30. */
const INJECTED_SIZE = 16n;

export const AARCH64: Processor = {
  goroutineRegister: 'x28',
  clobbered: [...numbered('x', FIRST_PRESERVED, 27), ...numbered('v', 8, 15)],
  beyondRoot: { x30: 0n },
  argumentRegisters: ['x0', 'x1'],
  savedRegisters: ({ pc, sp, fp, lr, address }) => ({ pc, sp, x29: fp, x30: lr, x28: address }),
  isAtSavedCall: (target, { pc }) => isCall(target.readU32(pc - 4n)),
  callerOf,
  resumed,
  stackPointerBeforeC,
  addressesIn,
};

function wordsOf({ code }: GoFunction): number[] {
  return Array.from({ length: code.length >> 2 }, (_, index) => code.readUInt32LE(4 * index));
}

const indexOf = ({ fn, pc }: GoFrame): number => Number(pc - fn.start) >> 2;

function callerOf(frame: GoFrame): Caller {
  const { target, fn, pc, sp } = frame;
  if (fn.name === RUNTIME.calledByC) return callerInC(frame);
  // The last instruction of `asyncPreempt` has popped all, and jumps to where the signal came.
  if ((fn.frameSizeAt(pc) ?? 0) < 0) {
    ensure(INJECTED.test(fn.name));
    return { pc: frame.register('x27') ?? 0n, sp, x30: frame.register('x30') };
  }
  const caller = ordinaryCaller(frame);
  if (fn.name === RUNTIME.growsStack || fn.name === `${RUNTIME.growsStack}_noctxt`) caller.x30 = frame.register('x3');
  if (!INJECTED.test(fn.name)) return caller;
  return { ...caller, sp: caller.sp + INJECTED_SIZE, x30: target.readPointer(caller.sp) };
}

/** `gogo` loses its return address in a call. Then it loads the goroutine's registers, and clears all but the pc in its record. */
function resumed(frame: GoFrame, goroutine: () => Goroutine): Caller {
  const past = wordsOf(frame.fn).slice(0, indexOf(frame));
  if (!past.some(isCall)) return ordinaryCaller(frame);
  if (!past.some(storesZero)) return AARCH64.savedRegisters(goroutine());
  return { pc: goroutine().pc, sp: frame.sp, x30: frame.register('x30') };
}

function ordinaryCaller(frame: GoFrame): Caller {
  const { target, fn, pc, sp } = frame;
  const size = hasPoppedLink(frame) ? 0 : (fn.frameSizeAt(pc) ?? 0);
  if (size === 0) {
    const link = frame.register('x30') ?? 0n;
    // A function without a frame loses its return address once it calls.
    ensure(!fn.has('isAssembly') || link < fn.start || link >= fn.end);
    return { pc: link, sp };
  }
  // Assembly may make more room later on.
  const ownSize = fn.frameSizes.find((one) => one > 0) ?? size;
  const bottom = reliesOnFramePointer(frame) ? (frame.register('x29') ?? 0n) + 8n : sp + BigInt(size - ownSize);
  const caller: Caller = { pc: target.readPointer(bottom), sp: bottom + BigInt(ownSize) };
  if (target.readU32(pc) !== STORE_FP) caller.x29 = target.readPointer(bottom - 8n);
  return caller;
}

/** `systemstack` pops its frame before a tail call, in a way that the tables of older releases do not record. */
function hasPoppedLink(frame: GoFrame): boolean {
  if (frame.fn.name !== RUNTIME.onSystemStack) return false;
  const past = wordsOf(frame.fn).slice(0, indexOf(frame));
  return past.slice(past.findLastIndex((word) => branchOf(word)) + 1).includes(POP_LINK);
}

/** A callback from C, and a call of the vDSO, run on another stack, but leave the frame pointer where their frame is. */
function reliesOnFramePointer(frame: GoFrame): boolean {
  const { fn } = frame;
  if (!fn.has('writesSp') || [RUNTIME.callsC, RUNTIME.onSystemStack].includes(fn.name)) return false;
  const [words, index] = [wordsOf(fn), indexOf(frame)];
  // The frame pointer is the caller's again just before the `ret`.
  return words.slice(0, index).includes(SET_FP) && !words.slice(index, index + 2).includes(RETURN);
}

/** `crosscall2` saves C's registers before its first call. Its own instructions say where, which differs between releases. */
function callerInC(frame: GoFrame): Caller {
  const { target, fn, pc, sp } = frame;
  const size = BigInt(fn.frameSizeAt(pc) ?? 0);
  const words = wordsOf(fn);
  const call = words.findIndex(isCall);
  if (size === 0n || indexOf(frame) <= call) return { pc: frame.register('x30') ?? 0n, sp: sp + size };
  const saved: Record<string, bigint> = {};
  for (const store of words.slice(0, call).map(accessOf)) {
    if (store?.base !== SP) continue;
    for (const [index, number] of store.registers.entries())
      if (number >= FIRST_PRESERVED) saved[`x${number}`] = target.readU64(sp + BigInt(store.offset + 8 * index));
  }
  return { ...saved, pc: saved.x30 ?? 0n, sp: sp + size };
}

/**
 * `asmcgocall` has two paths: from a goroutine's stack, and from a system stack. Each moves the stack pointer, calls, and
 * restores it. It is in x2 up to the call, and on the stack after it: with a goroutine, as its depth in that one's stack.
 */
function stackPointerBeforeC(frame: GoFrame): bigint {
  const { target, fn, sp } = frame;
  const [words, index] = [wordsOf(fn), indexOf(frame)];
  let from = 0;
  for (const hasGoroutine of [true, false]) {
    const next = (test: (word: number) => boolean): number =>
      (from = words.findIndex((word, at) => at > from && test(word)));
    const [move, call, restore] = [next(setsSp), next(isIndirectCall), next(setsSp)];
    ensure(move > 0 && call > move && restore > call);
    if (index <= move || index > restore) continue;
    if (index <= call) return frame.register('x2') ?? 0n;
    const saved = target.readPointer(sp + 8n);
    return hasGoroutine ? target.readPointer(target.readPointer(sp) + 8n) - saved : saved;
  }
  return sp;
}

/** An address takes two instructions: `adrp` for its page, and an `add`, a load or a store for the rest. */
function addressesIn(fn: GoFunction): bigint[] {
  const words = wordsOf(fn);
  return words.flatMap((word, index) => {
    const next = words[index + 1] ?? 0;
    if ((word & 0x9f000000) >>> 0 !== 0x90000000) return [];
    const pages = BigInt.asIntN(21, BigInt((((word >>> 5) & 0x7ffff) << 2) | ((word >>> 29) & 3)));
    const page = (((fn.start + BigInt(4 * index)) >> 12n) + pages) << 12n;
    const isAdd = next >>> 22 === 0b1001000100;
    return page + BigInt(((next >>> 10) & 0xfff) * (isAdd ? 1 : 8));
  });
}
