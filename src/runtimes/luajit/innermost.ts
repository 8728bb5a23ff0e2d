/**
 * Finds a thread's innermost Lua frame. The `lua_State` is up to date only during some calls; otherwise the frame is
 * in registers, which in the middle of a call or a return belong to two different frames.
 */
import { attempt, type Target } from '../../api';
import { element } from '../arrays';
import type { Entry, NativeFrame } from './entries';
import { INSTRUCTION, LINK, OPCODE, REGISTER, STATE } from './layout';
import type { LuaStack, Start } from './lua-stack';
import { holds, type Range, type VmCode } from './vm-code';

export interface Activation {
  native: NativeFrame;
  entry: Entry;
  /** Set if it has called nothing that could have changed the base's register: the frame to read that from. */
  interrupted?: NativeFrame;
}

/** The starts that the registers allow, best first. A walk to the bottom decides between them. */
export function* possibleStarts(
  activation: Activation,
  stack: LuaStack,
  vm: VmCode,
  target: Target,
): Generator<Start, void> {
  const { native, entry, interrupted } = activation;
  const savedBase = target.readPointer(stack.state + STATE.base);
  const within = (...bases: (bigint | undefined)[]): bigint[] =>
    [...new Set(bases)].filter((base): base is bigint => base !== undefined && stack.canBeBase(base));

  if (entry.doing === 'compiled code') {
    const traceBase = target.readPointer(entry.dispatch + vm.offsets.traceBase);
    // The end of a trace, unlike a failed guard, has already loaded the interpreter's registers.
    const loaded = holds(vm.leavingTrace, native.pc) ? interrupted?.register(REGISTER.base) : undefined;
    return yield* within(loaded ?? (traceBase || savedBase)).map((base) => ({ base }));
  }

  const pc = native.register(REGISTER.pc);
  const liveBase = interrupted?.register(REGISTER.base);
  const parkedBase = native.register(REGISTER.scratch);
  const bases = within(liveBase, parkedBase, savedBase);
  if (pc !== undefined) {
    const returning = startInReturn(native.pc, { link: pc, base: liveBase ?? 0n, parkedBase: parkedBase ?? 0n }, vm);
    if (returning) return yield* stack.canBeBase(returning.base) ? [returning] : [];
    for (const base of bases) yield* startsAt(base, pc, activation, stack, vm, target);
  }
  // Without a pc to confirm it, the saved base may be that of a frame which has long returned.
  const [first] = bases;
  for (const base of interrupted ? within(first) : bases) yield { base };
}

/** What a base and the pc's register can mean together. */
function* startsAt(
  base: bigint,
  pc: bigint,
  { native, interrupted }: Activation,
  stack: LuaStack,
  vm: VmCode,
  target: Target,
): Generator<Start, void> {
  const isIn = (ranges: Range[]): boolean => ranges.some((range) => holds(range, native.pc));
  if (isIn(vm.calling)) {
    yield { base, link: pc, skip: true };
    return;
  }

  const callee = stack.functionOf(base);
  const isStoredLink = pc === stack.linkOf(base);
  const own = isIn(vm.beforeFetch) ? pc + INSTRUCTION : pc;
  // In a recursion, the return address lies in the same function.
  const isLink = isStoredLink && !isIn(vm.returned) && attempt(() => isInReturnHandler(native, vm, target));
  if (!isLink && callee?.prototype?.positionBefore(own) !== undefined) {
    yield { base, pc: own };
    return;
  }

  // A return overwrites the function and the link with its results; built-in functions load the link early.
  const mayBeLink = isStoredLink || !(pc & LINK.notLuaMask) || !callee?.prototype;
  if (own === pc && mayBeLink && (interrupted || callee?.kind === 'built-in')) {
    yield { base, link: pc, skip: callee?.kind !== 'built-in' };
  }
  if (callee && !callee.prototype) yield { base };
}

/** For the instructions that take a link apart, on the way back to C, to `pcall` or from a metamethod. */
function startInReturn(
  at: bigint,
  { link, base, parkedBase }: Record<'link' | 'base' | 'parkedBase', bigint>,
  { returns }: VmCode,
): Start | undefined {
  const distance = link & ~LINK.mask;
  if (holds(returns.toC, at)) {
    return { base: [base - distance, base - distance, BigInt.asUintN(64, -link)][returns.toC.at.indexOf(at)] ?? link };
  }
  if (holds(returns.fromMetamethod, at)) {
    const isParked = returns.fromMetamethod.at.indexOf(at) > 2;
    return { base: isParked ? parkedBase : base, link: distance | LINK.continuation, skip: true };
  }
  if (at === returns.toPcall.at.at(-1)) return { base, link: distance | LINK.pcall, skip: true };
  const isFlipped = holds(returns.toPcall, at) || returns.testLink.at.indexOf(at) > 0;
  return isFlipped ? { base, link: link ^ 1n, skip: true } : undefined;
}

/** Whether a return or a tail call is running, which load the link into the pc's register. */
function isInReturnHandler(native: NativeFrame, vm: VmCode, target: Target): boolean {
  const dispatch = native.register(REGISTER.dispatch);
  if (dispatch === undefined) return false;
  const handler = (opcode: number): bigint => target.readPointer(element(dispatch + vm.offsets.plainHandlers, opcode));
  const inHandlers = (first: number, last: number): boolean =>
    holds({ start: handler(first), end: handler(last + 1) }, native.pc);
  return inHandlers(OPCODE.tailCall, OPCODE.tailCall) || inHandlers(OPCODE.return, OPCODE.return1);
}
