/** One Lua thread's stack of values, in which the frames lie. */
import { attempt, ensure, type Target } from '../../api';
import { readBuffer } from '../arrays';
import { functionAt, type LuaFunction } from './functions';
import { CONTINUATION, FRAME, INSTRUCTION, LINK, SLOT, STACK, STATE } from './layout';
import { addressOf } from './objects';
import { decode } from './prototype';

/** Where a walk begins. */
export interface Start {
  base: bigint;
  /** Points past the current instruction. */
  pc?: bigint;
  /** In place of the one in the stack, which is yet to be written or already overwritten. */
  link?: bigint;
  /** The frame at `base` is only half there, so it is its caller that comes first. */
  skip?: boolean;
}

export interface LuaFrame {
  base: bigint;
  function: LuaFunction;
  /** Of the current instruction; absent where only the native frame knows it. */
  position?: number;
  /** The address of the extra arguments of a function with `...`, and that after them. */
  varargs?: { start: bigint; end: bigint };
}

export interface Walk {
  /** For each entry into the VM its frames, both innermost first. */
  entries: LuaFrame[][];
  /** Whether it reached the bottom, every return address lying in its function. */
  complete: boolean;
}

const FRAME_HEADER = 2n * SLOT;

export class LuaStack {
  private readonly bottom: bigint;
  private readonly start: bigint;
  private readonly end: bigint;
  private readonly frameSizes = new Map<bigint, bigint>();

  constructor(
    readonly state: bigint,
    private readonly target: Target,
  ) {
    this.start = target.readPointer(state + STATE.stack);
    this.end = target.readPointer(state + STATE.maxStack) + BigInt(STACK.spareBytes);
    this.bottom = this.start + FRAME_HEADER;
    ensure(this.end > this.start && this.end - this.start <= STACK.maxBytes);
  }

  canBeBase(address: bigint): boolean {
    return address >= this.bottom && address <= this.end && (address - this.start) % SLOT === 0n;
  }

  functionOf(base: bigint): LuaFunction | undefined {
    return this.functionAt(this.target.readU64(base + FRAME.function));
  }

  linkOf(base: bigint): bigint {
    return this.target.readU64(base + FRAME.link);
  }

  /** Goes all the way down, since only the count from the bottom says for sure which entry a frame belongs to. */
  walk(start: Start): Walk {
    const entries: LuaFrame[][] = [[]];
    const complete = attempt(() => this.walkInto(entries, start)) ?? false;
    // The link of the outermost frame opens one more.
    if (complete) entries.pop();
    return { entries, complete };
  }

  private functionAt(value: bigint): LuaFunction | undefined {
    return functionAt(addressOf(value), this.target);
  }

  private walkInto(entries: LuaFrame[][], start: Start): boolean {
    // One read, since a stack may hold tens of thousands of frames.
    const slots = readBuffer(this.target, this.start, Number(start.base - this.start));
    const slot = (address: bigint): bigint => {
      ensure(address >= this.start);
      return slots.readBigUInt64LE(Number(address - this.start));
    };
    let { base, pc, link: firstLink, skip } = start;
    let isOutermost = true;
    while (base > this.bottom) {
      const link = firstLink ?? slot(base + FRAME.link);
      const kind = link & LINK.notLuaMask ? link & LINK.mask : undefined;
      const below = base - (kind === undefined ? this.callerFrameSize(link) : link & ~LINK.mask);
      ensure(below >= this.bottom && below < base);

      const callee = addressOf(slot(base + FRAME.function));
      // An error in a call leaves the thread itself in place of a function.
      if (!skip && callee !== this.state) entries.at(-1)?.push(this.frameOf(callee, base, pc, kind, below));
      const isContinuation = kind === LINK.continuation;
      const isCallback = isContinuation && slot(base + FRAME.continuation) === CONTINUATION.ffiCallback;
      isOutermost = kind === LINK.c || kind === LINK.protectedC || isCallback;
      if (isOutermost) entries.push([]);
      // Only bytecode has return addresses.
      if (kind === undefined) ensure(this.functionAt(slot(below + FRAME.function))?.kind === 'lua');

      pc = kind === undefined ? link : isContinuation && !isCallback ? slot(base + FRAME.continuationPc) : undefined;
      // A function with `...` has moved itself above its arguments, and the frame below is what it left behind.
      [base, firstLink, skip] = [below, undefined, kind === LINK.vararg];
    }
    return isOutermost;
  }

  private frameOf(
    address: bigint,
    base: bigint,
    pc: bigint | undefined,
    kind: bigint | undefined,
    below: bigint,
  ): LuaFrame {
    const found = this.functionAt(address);
    ensure(found !== undefined);
    const { prototype } = found;
    if (!prototype) return { base, function: found };
    const position = pc === undefined ? undefined : prototype.positionBefore(pc);
    ensure(pc === undefined || position !== undefined);
    if (kind !== LINK.vararg) return { base, function: found, position };
    const varargs = { start: below + BigInt(prototype.parameterCount) * SLOT, end: base - FRAME_HEADER };
    return { base, function: found, position, varargs };
  }

  /** The call before a return address names the slot at which the callee's frame was built. */
  private callerFrameSize(returnAddress: bigint): bigint {
    let size = this.frameSizes.get(returnAddress);
    if (size === undefined) {
      size = FRAME_HEADER + BigInt(decode(this.target.readU32(returnAddress - INSTRUCTION)).a) * SLOT;
      this.frameSizes.set(returnAddress, size);
    }
    return size;
  }
}
