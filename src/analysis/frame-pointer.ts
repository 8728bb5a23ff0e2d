/**
 * Finds a caller from the chain of saved frame pointers, for code whose instructions do not tell. A function that keeps
 * no frame pointer is not on the chain, so the result may be a caller's caller.
 */
import type { Caller } from './caller';
import { isSignalReturn } from './checks';
import type { Code, CodeSource } from './code';
import { interpretToReturn } from './to-return';
import { originalOf, WORD, type Concrete } from './values';

export interface Surroundings extends CodeSource {
  /** Whether gdb can go on by itself from an address, since the code there has unwind tables. */
  isNative(address: bigint): boolean;
}

const SLOT = BigInt(WORD);
const PAGE = 4096n;
/** No frame is larger than a usual stack. */
const MAX_FRAME_SIZE = 8n << 20n;
/** A runtime keeps its generated code within the reach of a direct call. */
const CODE_REACH = 1n << 31n;
const MAX_REMEMBERED = 100_000;

export class FramePointers {
  /** Whether the chain from a frame pointer checks out. Without this, a deep stack would be checked once per frame. */
  private readonly verdicts = new Map<bigint, boolean>();
  private judgedAt: unknown;
  /** The callers that were found here. */
  private readonly found = new Set<string>();

  constructor(
    private readonly code: Code,
    private readonly program: Surroundings,
  ) {}

  /**
   * Whether a frame was found by its callee's frame pointer. Its stack pointer is then only a lower bound, since a
   * runtime's functions move their callers' arguments, and its instructions would lead to the wrong slots.
   */
  hasFound(pc: bigint, sp: bigint): boolean {
    return this.found.has(`${pc} ${sp}`);
  }

  /** `undefined` unless every link from `fp` up to native code is sound. */
  callerFrom(fp: bigint | undefined, pc: bigint, sp: bigint, memory: Concrete): Caller | undefined {
    const { isa } = this.code;
    if (!isa.framePointerSetups || fp === undefined || !isAbove(fp, sp) || !this.reachesNativeCode(fp, pc, memory))
      return undefined;
    const registers: Caller['registers'] = Object.fromEntries(isa.calleeSaved.map((name) => [name, undefined]));
    registers[isa.fp] = memory.read(fp, WORD);
    const caller = { pc: memory.read(fp + SLOT, WORD) ?? 0n, sp: fp + 2n * SLOT, registers };
    if (this.found.size >= MAX_REMEMBERED) this.found.clear();
    this.found.add(`${caller.pc} ${caller.sp}`);
    return caller;
  }

  private reachesNativeCode(first: bigint, pc: bigint, memory: Concrete): boolean {
    const version = this.program.version();
    if (version !== this.judgedAt) this.verdicts.clear();
    this.judgedAt = version;

    const links: bigint[] = [];
    let verdict = this.verdicts.get(first);
    for (let [fp, callee] = [first, pc]; verdict === undefined;) {
      links.push(fp);
      const [next, returnAddress] = [memory.read(fp, WORD), memory.read(fp + SLOT, WORD)];
      if (next === undefined || returnAddress === undefined) verdict = false;
      else if (this.program.isNative(returnAddress))
        verdict =
          (this.followsCall(returnAddress) || isSignalReturn(this.code, returnAddress, memory)) &&
          this.keepsFramePointer(callee);
      else if (!isAbove(next, fp + 2n * SLOT) || !this.mayReturnTo(returnAddress, callee, fp)) verdict = false;
      else [fp, callee, verdict] = [next, returnAddress, this.verdicts.get(next)];
    }
    for (const fp of links) this.verdicts.set(fp, verdict);
    return verdict;
  }

  /** If the outermost generated function does not, the last link is its native caller's, which would be left out. */
  private keepsFramePointer(pc: bigint): boolean {
    const { code } = this;
    const { fp, framePointerSetups = [] } = code.isa;
    const recipes = interpretToReturn(code, { pc, call: code.callBefore(pc) });
    if (!('unknown' in recipes)) return recipes.some(({ registers }) => originalOf(registers.get(fp)) !== fp);
    const page = pc & -PAGE;
    const before = [this.program.bytes(page - PAGE, Number(PAGE)), this.program.bytes(page, Number(pc - page))];
    const text = Buffer.concat(before.flatMap((bytes) => bytes ?? []));
    const nearest = Math.max(...framePointerSetups.map((setup) => text.lastIndexOf(setup, undefined, 'hex')));
    return nearest >= 0 && this.isOneFunction(pc - BigInt(text.length - nearest), pc);
  }

  /** A function ends at a return or a tail call that none of its branches leads past. */
  private isOneFunction(start: bigint, end: bigint): boolean {
    let [address, furthest] = [start, start];
    while (address < end) {
      const instruction = this.code.at(address);
      if (!instruction) return false;
      const { control } = instruction;
      const target = control.kind === 'jump' || control.kind === 'branch' ? control.target : undefined;
      if (target !== undefined && target > furthest) furthest = target;
      const leaves = control.kind === 'return' || (control.kind === 'jump' && control.target < start);
      address = instruction.end;
      if (leaves && furthest < address) return false;
    }
    return true;
  }

  /** An interpreter makes no call: it pushes the address of the code that goes on with its caller, and jumps. */
  private mayReturnTo(address: bigint, callee: bigint, fp: bigint): boolean {
    if (this.followsCall(address)) return true;
    const isNear = (other: bigint, reach: bigint): boolean => address - other < reach && other - address < reach;
    return isNear(callee, CODE_REACH) && !isNear(fp, MAX_FRAME_SIZE) && this.code.at(address, 1) !== undefined;
  }

  private followsCall(address: bigint): boolean {
    return this.code.callBefore(address) !== undefined;
  }
}

function isAbove(fp: bigint, floor: bigint): boolean {
  return fp % SLOT === 0n && fp >= floor && fp - floor < MAX_FRAME_SIZE;
}
