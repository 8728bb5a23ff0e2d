/**
 * Finds the return address of code that has no frame, by reading on from the pc. What the code does first tells:
 * it builds a frame, returns or makes a tail call only if it has none, and drops one only if it has one.
 * That needs neither the start of the code nor a table, so it serves builtins and WebAssembly alike.
 */
import type { PendingFrame, Target } from '../../../../api';
import {
  accessOf,
  additionOf,
  branchOf,
  FP,
  INSTRUCTION,
  instructionAt,
  LR,
  matches,
  resultOf,
  SP,
  type Access,
} from '../../../aarch64';
import type { FollowedReturn, KnownOfCode, ReturnAddressPlace } from '../processor';

/** One way through the code. Offsets are from the stack pointer at the pc. */
interface Path {
  pc: bigint;
  /** Of the stack pointer; `undefined` once the code has moved that by a variable amount. */
  sp: number | undefined;
  /** The same, as of the last push or pop. Unlike `sp`, it does not pass the arguments that a return drops. */
  popped: number;
  /** Where the value that x30 will have by then is at the pc; `undefined` if it is yet to be made. */
  link: ReturnAddressPlace | undefined;
  /** The last store of x30 to the stack. */
  saved?: { offset: number; link: Path['link'] };
  /** How many instructions have passed without a `link`. */
  blind: number;
}

type Outcome = FollowedReturn | 'has frame' | 'dead end';

const MAX_INSTRUCTIONS = 2000;
/** Code without a frame gets its return address back within so many instructions of a call. */
const MAX_BLIND = 24;
/** From the check of a `switch`'s range to its jump. */
const LONGEST_SWITCH = 6n;
const FRAME_RECORD = 16;

export function followReturnAddress(
  target: Target,
  frame: PendingFrame,
  known: KnownOfCode,
): FollowedReturn | undefined {
  const link = known.inCall ? undefined : { register: 'x30' };
  const paths: Path[] = [{ pc: frame.pc, sp: 0, popped: 0, link, blind: 0 }];
  const seen = new Set<bigint>();
  const found = (place: Path['link'], sp: number, isByTailCall = false): Outcome =>
    place ? { place, sp: frame.sp + BigInt(Math.max(sp, 0)), isByTailCall } : 'has frame';

  function branch(path: Path, word: number): Outcome | undefined {
    const { kind, distance } = branchOf(word) ?? {};
    const to = distance === undefined ? undefined : path.pc + BigInt(distance);
    if (kind === 'return') return found(path.link, path.popped);
    if (kind === 'call') path.link = undefined;
    else if (to !== undefined && kind === 'conditional') paths.push({ ...path, pc: to });
    else if (kind === 'jump') {
      const next = to ?? defaultOfSwitch(target, path.pc);
      if (next === undefined) return known.makesTailCalls ? found(path.link, path.popped, true) : 'dead end';
      paths.push({ ...path, pc: next });
      return 'dead end';
    }
    return undefined;
  }

  function compute(path: Path, word: number): Outcome | undefined {
    const [result, addition] = [resultOf(word), additionOf(word)];
    const sum = addition?.from === SP && path.sp !== undefined ? path.sp + addition.amount : undefined;
    if (result === LR) path.link = undefined;
    if (result === SP) path.sp = sum;
    if (result === SP && addition?.from === FP) return 'has frame';
    if (result !== FP) return undefined;
    if (addition?.from !== SP) return 'has frame';
    if (sum === undefined) return found(path.link, 0);
    // The builtins that go on after a deoptimization find their frame built.
    return frame.sp + BigInt(sum) === frame.register('fp') ? 'has frame' : found(path.link, sum + FRAME_RECORD);
  }

  function walk(path: Path): Outcome {
    for (; !seen.has(path.pc); path.pc += INSTRUCTION) {
      seen.add(path.pc);
      path.blind = path.link ? 0 : path.blind + 1;
      if (path.blind > MAX_BLIND || seen.size > MAX_INSTRUCTIONS) return 'has frame';
      const word = instructionAt(target, path.pc);
      if (endsPath(word)) break;
      const access = accessOf(word);
      const outcome = access ? move(path, access) : (branch(path, word) ?? compute(path, word));
      if (outcome) return outcome;
    }
    return 'dead end';
  }

  for (let path; (path = paths.pop());) {
    const outcome = walk(path);
    if (outcome !== 'dead end') return outcome === 'has frame' ? undefined : outcome;
  }
  return undefined;
}

function move(path: Path, { isLoad, registers, base, offset, writeBack }: Access): Outcome | undefined {
  if (isLoad && registers.includes(FP)) return 'has frame';
  const index = registers.indexOf(LR);
  const slot = base === SP && path.sp !== undefined ? path.sp + offset + index * 8 : undefined;
  if (index >= 0 && isLoad) {
    const untouched = slot !== undefined && slot >= 0 ? { above: BigInt(slot) } : undefined;
    path.link = path.saved && path.saved.offset === slot ? path.saved.link : untouched;
  } else if (index >= 0 && slot !== undefined) {
    path.saved = { offset: slot, link: path.link };
  }
  if (base === SP && writeBack !== 0 && path.sp !== undefined) path.popped = path.sp += writeBack;
  return undefined;
}

/** `brk`, `hlt`, `udf`, the padding between builtins, and the mark at the start of a pool of constants. */
function endsPath(word: number): boolean {
  const isTrap = matches(word, 0xff800000, 0xd4000000) || word >>> 16 === 0;
  return isTrap || word === 0xcccccccc || matches(word, 0xff00001f, 0x5800001f);
}

/** A `switch` branches to its default, takes its table's address with `adr`, and jumps. All cases have the same frame. */
function defaultOfSwitch(target: Target, jump: bigint): bigint | undefined {
  let hasTable = false;
  for (let at = jump - INSTRUCTION; at >= jump - LONGEST_SWITCH * INSTRUCTION; at -= INSTRUCTION) {
    const word = instructionAt(target, at);
    const branch = branchOf(word);
    if (branch) return hasTable && branch.kind === 'conditional' ? at + BigInt(branch.distance ?? 0) : undefined;
    hasTable ||= matches(word, 0x9f000000, 0x10000000);
  }
  return undefined;
}
