/**
 * Follows a piece of HotSpot's code along its branches, and notes at each instruction where the caller's pc, stack
 * pointer and frame pointer are. The general instruction analysis cannot: Java code keeps no register for its caller,
 * returns to places that no call precedes, and is entered at handlers that no branch names.
 */
import { register, slot, type Way } from '../../stack/ways';
import * as isa from './instructions';

/** A depth is a number of bytes below the caller's stack pointer. */
export interface FrameState {
  /** The depths of the two pointers, where they are known. */
  sp?: number;
  fp?: number;
  /** The register that holds each, or the depth of its slot. */
  returnAddress: string | number;
  callerFp: string | number;
  /** Code makes a frame within its own to call a helper. These are the values of `fp` around such frames. */
  outer: (number | undefined)[];
}

const LINK_SIZE = 16;
const FIRST_CALLEE_SAVED = 19;

export const NO_FRAME: FrameState = { sp: 0, returnAddress: 'x30', callerFp: 'x29', outer: [] };

/** A whole frame, which begins with the return address and the caller's frame pointer. */
export function framed(size: bigint): FrameState {
  return { sp: Number(size), returnAddress: 8, callerFp: LINK_SIZE, outer: [] };
}

/** A whole frame of any size, to which the frame pointer points. */
export const LINKED: FrameState = { ...framed(0n), sp: undefined, fp: LINK_SIZE };

export class Flow {
  private readonly states: (FrameState | undefined)[] = [];

  /** `frameSize` is for a frame so large that the code takes its size from a register. */
  constructor(
    private readonly words: number[],
    private readonly frameSize = 0n,
  ) {}

  at(index: number): FrameState | undefined {
    return this.states[index];
  }

  /** Goes on from an instruction, unless an earlier start has led there. */
  from(start: number, first: FrameState): this {
    const { states, words } = this;
    const earlier = new Set<number>();
    if (start < 0 || states[start]) return this;
    for (const work: [number, FrameState][] = [[start, first]]; work.length > 0;) {
      const [index, state] = work.pop()!;
      const known = states[index];
      // A call that never returns seems to lead into the next block, which may run when the frame is gone.
      if (index < 0 || index > words.length || (known && (!earlier.has(index) || rank(known) <= rank(state)))) continue;
      states[index] = state;
      earlier.add(index);
      const instruction = words[index] ?? 0;
      const distance = isa.branchDistance(instruction);
      if (distance !== undefined) work.push([index + distance, state]);
      if (!isa.endsPath(instruction)) work.push([index + 1, this.after(instruction, state)]);
    }
    return this;
  }

  /** Takes each block that nothing has led to for an entry. */
  otherwise(state: FrameState): this {
    for (let index = 0; index <= this.words.length; index++) if (!this.states[index]) this.from(index, state);
    return this;
  }

  private after(instruction: number, state: FrameState): FrameState {
    const sum = isa.sumOf(instruction);
    if (sum) {
      const base = sum.from === isa.SP ? state.sp : sum.from === isa.FP ? state.fp : undefined;
      const depth = minus(base, sum.plus);
      return sum.to === isa.SP ? { ...state, sp: depth } : sum.to === isa.FP ? { ...state, fp: depth } : state;
    }
    if (isa.addsRegisterToSp(instruction) && this.frameSize > 0n) {
      const size = Number(this.frameSize);
      return { ...state, sp: state.sp === LINK_SIZE ? size : state.sp === size ? LINK_SIZE : undefined };
    }
    if (isa.computesSp(instruction)) return { ...state, sp: undefined };
    const transfer = isa.transferOf(instruction);
    if (transfer?.base === isa.SP) return afterTransfer(instruction, transfer, state);
    const move = isa.moveOf(instruction);
    const keepsLink = move && state.returnAddress === `x${move.from}` && move.to >= FIRST_CALLEE_SAVED;
    return keepsLink ? { ...state, returnAddress: `x${move.to}` } : state;
  }
}

function afterTransfer(instruction: number, transfer: isa.Transfer, state: FrameState): FrameState {
  const { isLoad, registers, offset, step } = transfer;
  const { outer } = state;
  // Code that pops the link has put the stack pointer back on it.
  const sp = state.sp ?? (instruction === isa.POP_LINK ? state.fp : undefined);
  const next = { ...state, sp: minus(sp, step) };
  if (instruction === isa.PUSH_LINK && typeof state.callerFp === 'number')
    return { ...next, outer: [...outer, state.fp] };
  if (instruction === isa.POP_LINK && outer.length > 0) return { ...next, fp: outer.at(-1), outer: outer.slice(0, -1) };
  if (sp === undefined || registers.length < 2) return next;
  for (const [index, name] of registers.entries()) {
    const depth = sp - offset - 8 * index;
    if (state.returnAddress === (isLoad ? depth : name)) next.returnAddress = isLoad ? name : depth;
    if (state.callerFp === (isLoad ? depth : name)) [next.callerFp, next.fp] = [isLoad ? name : depth, undefined];
  }
  return next;
}

function minus(depth: number | undefined, bytes: number): number | undefined {
  return depth === undefined || depth < bytes ? undefined : depth - bytes;
}

/** Of two states for one instruction, the one with the lower rank counts. */
function rank({ sp, fp }: FrameState): number {
  return sp ?? (fp === undefined ? Infinity : Number.MAX_SAFE_INTEGER);
}

/** `callerSp` is for code that has moved the stack pointer by an unknown amount, and has no frame. */
export function wayOf(state: FrameState | undefined, callerSp?: Way['sp']): Way | undefined {
  if (!state) return undefined;
  const [base, depth] = state.sp === undefined ? ['fp', state.fp] : ['sp', state.sp];
  const sourceOf = (place: string | number): Way['pc'] | undefined => {
    if (typeof place === 'string') return register(place === 'x29' ? 'fp' : place);
    return depth === undefined ? undefined : slot(base, BigInt(depth - place));
  };
  const [pc, fp] = [sourceOf(state.returnAddress), sourceOf(state.callerFp)];
  const sp = depth === undefined ? callerSp : register(base, BigInt(depth));
  return pc && sp && fp && { pc, sp, fp };
}
