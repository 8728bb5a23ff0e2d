/** One Lua thread's stack of values, in which the frames lie. */
import { attempt, ensure } from '../../../api';
import { readBuffer } from '../../arrays';
import type { LuaJit } from '../detect';
import type { Start } from '../processors/processor';
import { functionAt, type LuaFunction } from '../values/functions';
import { addressOf } from '../values/objects';
import { decode } from '../values/prototype';

export interface LuaFrame {
  /** The `lua_State` in whose stack it lies. */
  state: bigint;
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

export class LuaStack {
  private readonly bottom: bigint;
  private readonly start: bigint;
  private readonly end: bigint;
  private readonly frameSizes = new Map<bigint, bigint>();

  constructor(
    private readonly lua: LuaJit,
    readonly state: bigint,
  ) {
    const { target, layout } = lua;
    const { stack, maxStack } = layout.state.at(target, state);
    this.start = stack;
    this.end = maxStack + layout.stack.spareBytes;
    this.bottom = this.start + layout.frame.headerSize;
    ensure(this.end > this.start && this.end - this.start <= layout.stack.maxBytes);
  }

  canBeBase(address: bigint): boolean {
    return address >= this.bottom && address <= this.end && (address - this.start) % this.lua.layout.slotSize === 0n;
  }

  functionOf(base: bigint): LuaFunction | undefined {
    return this.functionAt(this.lua.target.readU64(base + this.lua.layout.frame.function));
  }

  linkOf(base: bigint): bigint {
    return this.lua.target.readU64(base + this.lua.layout.frame.link);
  }

  /** For a thread that has frames up to `base`. Its first function lies at the bottom, unless C has pushed other values before it. */
  outermostFunction(base: bigint): LuaFunction | undefined {
    const { frame, link } = this.lua.layout;
    const first = this.bottom + frame.headerSize;
    if (this.linkOf(first) === (frame.headerSize | link.protectedC)) return this.functionOf(first);
    const walk = this.canBeBase(base) ? this.walk({ base }) : undefined;
    return walk?.complete ? walk.entries.flat().at(-1)?.function : undefined;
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
    return functionAt(this.lua, addressOf(this.lua, value));
  }

  private walkInto(entries: LuaFrame[][], start: Start): boolean {
    const { frame, link: bits, continuation } = this.lua.layout;
    // One read, since a stack may hold tens of thousands of frames.
    const slots = readBuffer(this.lua.target, this.start, Number(start.base - this.start));
    const slot = (address: bigint): bigint => {
      ensure(address >= this.start);
      return slots.readBigUInt64LE(Number(address - this.start));
    };
    let { base, pc, link: firstLink, skip } = start;
    let isOutermost = true;
    while (base > this.bottom) {
      const link = firstLink ?? slot(base + frame.link);
      const kind = link & bits.notLuaMask ? link & bits.mask : undefined;
      const below = base - (kind === undefined ? this.callerFrameSize(link) : link & ~bits.mask);
      ensure(below >= this.bottom && below < base);

      const callee = addressOf(this.lua, slot(base + frame.function));
      // An error in a call leaves the thread itself in place of a function.
      if (!skip && callee !== this.state) entries.at(-1)?.push(this.frameOf(callee, base, pc, kind, below));
      const isContinuation = kind === bits.continuation;
      const isCallback = isContinuation && slot(base + frame.continuation) === continuation.ffiCallback;
      isOutermost = kind === bits.c || kind === bits.protectedC || isCallback;
      if (isOutermost) entries.push([]);
      // Only bytecode has return addresses.
      if (kind === undefined) ensure(this.functionAt(slot(below + frame.function))?.kind === 'lua');

      pc = kind === undefined ? link : isContinuation && !isCallback ? slot(base + frame.continuationPc) : undefined;
      // A function with `...` has moved itself above its arguments, and the frame below is what it left behind.
      [base, firstLink, skip] = [below, undefined, kind === bits.vararg];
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
    const { state } = this;
    const { link, frame, slotSize } = this.lua.layout;
    const found = this.functionAt(address);
    ensure(found !== undefined);
    const { prototype } = found;
    if (!prototype) return { state, base, function: found };
    const position = pc === undefined ? undefined : prototype.positionBefore(pc);
    ensure(pc === undefined || position !== undefined);
    if (kind !== link.vararg) return { state, base, function: found, position };
    const varargs = { start: below + BigInt(prototype.parameterCount) * slotSize, end: base - frame.headerSize };
    return { state, base, function: found, position, varargs };
  }

  /** The call before a return address names the slot at which the callee's frame was built. */
  private callerFrameSize(returnAddress: bigint): bigint {
    let size = this.frameSizes.get(returnAddress);
    if (size === undefined) {
      const { frame, slotSize, instructionSize } = this.lua.layout;
      size = frame.headerSize + BigInt(decode(this.lua.target.readU32(returnAddress - instructionSize)).a) * slotSize;
      this.frameSizes.set(returnAddress, size);
    }
    return size;
  }
}
