/** Go's frames on x86-64. A frame that has any size keeps its caller's frame pointer below the return address. */
import { ensure } from '../../../api';
import type { GoFunction } from '../functions';
import { RUNTIME, SIGNAL_RETURN, type Caller, type GoFrame, type Processor } from './processor';

const bytes = (text: string): Buffer => Buffer.from(text.replaceAll(' ', ''), 'hex');

const INSTRUCTIONS = {
  /** `mov %rbp,N(%rsp)`, with a short and with a long offset. */
  storeFp: [bytes('48 89 6c 24'), bytes('48 89 ac 24')],
  /** `mov %rsp,%rbp` and `lea N(%rsp),%rbp`. */
  setFp: [bytes('48 89 e5'), bytes('48 8d 6c 24')],
  addToSp: bytes('48 83 c4'),
  alignSp: bytes('48 83 e4 f0'),
  /** `mov %rsi,%rsp` */
  restoreSp: bytes('48 89 f4'),
};
const RETURN = 0xc3;
/** The first bytes of a direct and of an indirect call. */
const CALLS = [0xe8, 0xff];
/** That of `sub $N,%rsp`, and of the load of the system stack's pointer. */
const SHORT_INSTRUCTION = 4;

/** As `crosscall2` keeps them, above the three arguments that it passes on. */
const SAVED_FOR_C = { names: ['rbx', 'r12', 'r13', 'r14', 'r15'], offset: 24n };
/** As Linux keeps them in a `ucontext_t`. */
const SIGNAL_CONTEXT = {
  names: 'r8 r9 r10 r11 r12 r13 r14 r15 rdi rsi rbp rbx rdx rax rcx sp pc'.split(' '),
  offset: 40n,
};

export const X86_64: Processor = {
  goroutineRegister: 'r14',
  clobbered: ['rbx', 'r12', 'r13', 'r15'],
  beyondRoot: {},
  argumentRegisters: ['rax', 'rbx'],
  savedRegisters: ({ pc, sp, fp, address }) => ({ pc, sp, rbp: fp, r14: address }),
  isAtSavedCall: (target, { pc, sp }) => target.readPointer(sp - 8n) === pc,
  callerOf,
  resumed,
  stackPointerBeforeC,
  addressesIn({ code, start }) {
    // An operand that is relative to the next instruction ends its own, as a rule.
    return Array.from(
      { length: Math.max(code.length - 3, 0) },
      (_, at) => start + BigInt(at + 4 + code.readInt32LE(at)),
    );
  },
};

function callerOf(frame: GoFrame): Caller {
  const { target, fn, pc, sp } = frame;
  if (SIGNAL_RETURN.test(fn.name)) return savedIn(frame, SIGNAL_CONTEXT) as Caller;
  const size = fn.frameSizeAt(pc) ?? 0;
  const returnSlot = reliesOnFramePointer(frame, size) ? (frame.register('rbp') ?? 0n) + 8n : sp + BigInt(size);
  const caller: Caller = { pc: target.readPointer(returnSlot), sp: returnSlot + 8n };
  if (size > 0 && !isAt(frame, INSTRUCTIONS.storeFp)) caller.rbp = target.readPointer(returnSlot - 8n);
  if (fn.name !== RUNTIME.calledByC) return caller;
  // After its call, it restores them one by one. They stay below the stack pointer meanwhile, where no signal writes.
  const call = fn.code.indexOf(CALLS[0] as number, fn.code.lastIndexOf(bytes('48 89 4c 24 10')));
  const bottom = returnSlot - BigInt(Math.max(...fn.frameSizes));
  return pc - fn.start > call ? { ...caller, ...savedIn({ ...frame, sp: bottom }, SAVED_FOR_C) } : caller;
}

function savedIn({ target, sp }: GoFrame, { names, offset }: typeof SAVED_FOR_C): Record<string, bigint> {
  return Object.fromEntries(names.map((name, index) => [name, target.readU64(sp + offset + BigInt(8 * index))]));
}

function isAt({ target, pc }: GoFrame, choices: Buffer[]): boolean {
  return choices.some((choice) => choice.equals(target.readMemory(pc, choice.length)));
}

/** A callback from C, and a call of the vDSO, run on another stack, but leave the frame pointer where their frame is. */
function reliesOnFramePointer(frame: GoFrame, size: number): boolean {
  const { fn, pc } = frame;
  if (!fn.has('writesSp') || size === 0 || [RUNTIME.callsC, RUNTIME.onSystemStack].includes(fn.name)) return false;
  const offset = Number(pc - fn.start);
  const isSetUp = INSTRUCTIONS.setFp.some((one) => fn.code.subarray(0, offset).includes(one));
  const isTakenDown = isAt(frame, [INSTRUCTIONS.addToSp]) && fn.code[offset + SHORT_INSTRUCTION] === RETURN;
  return isSetUp && !isTakenDown;
}

/** `gogo` jumps to where a goroutine has left off, whose record `%rbx` leads to until the last instruction. */
function resumed(frame: GoFrame): Caller {
  const { target, fn, pc, sp } = frame;
  const rbx = frame.register('rbx') ?? 0n;
  const hasSwitched = fn.code.subarray(0, Number(pc - fn.start)).includes(bytes('48 8b 23'));
  if (!hasSwitched) return { pc: target.readPointer(sp), sp: sp + 8n };
  return { pc: isAt(frame, [bytes('ff e3')]) ? rbx : target.readPointer(rbx + 8n), sp };
}

/**
 * `asmcgocall` has two paths: from a goroutine's stack, and from a system stack. Each aligns the stack, calls, and restores
 * the pointer. That is in `%rdx` up to the call, and on the stack after it: with a goroutine, as its depth in that one's stack.
 */
function stackPointerBeforeC(frame: GoFrame): bigint {
  const { target, fn, pc, sp } = frame;
  const offset = Number(pc - fn.start);
  for (const [path, { align, call, restore }] of pathsOf(fn).entries()) {
    if (offset < align - (path === 0 ? SHORT_INSTRUCTION : 0) || offset > restore) continue;
    if (offset <= call) return frame.register('rdx') ?? 0n;
    // Older releases leave room for Windows below the two.
    const slots = fn.code[align - 1] === 16 ? sp : sp + 40n;
    const [saved, goroutine] = [target.readPointer(slots), target.readPointer(slots + 8n)];
    return path === 0 ? target.readPointer(goroutine + 8n) - saved : saved;
  }
  return sp;
}

function pathsOf({ code }: GoFunction): { align: number; call: number; restore: number }[] {
  return [code.indexOf(INSTRUCTIONS.alignSp), code.lastIndexOf(INSTRUCTIONS.alignSp)].map((align) => {
    const call = code.findIndex((byte, at) => at > align && CALLS.includes(byte));
    const restore = code.indexOf(INSTRUCTIONS.restoreSp, call);
    ensure(align > 0 && call > 0 && restore > 0);
    return { align, call, restore };
  });
}
