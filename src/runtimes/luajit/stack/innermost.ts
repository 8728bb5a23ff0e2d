/**
 * Finds a thread's innermost Lua frame. The `lua_State` is up to date only during some calls; otherwise the frame is
 * in registers, which in the middle of a call or a return belong to two different frames.
 */
import { attempt, type PendingFrame } from '../../../api';
import { element } from '../../arrays';
import { originalHandler } from '../agent-page';
import type { LuaJit } from '../detect';
import { holds, type Start } from '../processors/processor';
import type { ShownEntry } from './entries';
import type { LuaStack } from './lua-stack';

/** The starts that the registers allow, best first. A walk to the bottom decides between them. */
export function* possibleStarts(lua: LuaJit, entry: ShownEntry, stack: LuaStack): Generator<Start, void> {
  const { target, layout, vm } = lua;
  const { registers } = lua.processor;
  const { native, compiled, interrupted } = entry;
  const savedBase = layout.state.at(target, stack.state).base;
  const within = (...bases: (bigint | undefined)[]): bigint[] =>
    [...new Set(bases)].filter((base): base is bigint => base !== undefined && stack.canBeBase(base));

  if (compiled) {
    const traceBase = target.readPointer(compiled.dispatch + vm.offsets.traceBase);
    const loaded = vm.hasLoadedBase(native.pc) ? interrupted?.register(registers.base) : undefined;
    return yield* within(loaded ?? (traceBase || savedBase)).map((base) => ({ base }));
  }

  const pc = native.register(registers.pc);
  const liveBase = interrupted?.register(registers.base);
  const parkedBase = native.register(registers.parkedBase);
  const bases = within(liveBase, parkedBase, savedBase);
  if (pc !== undefined) {
    const other = (name: string): bigint | undefined => interrupted?.register(name);
    const held = { link: pc, base: liveBase ?? 0n, parkedBase: parkedBase ?? 0n, other };
    const returning = vm.startInReturn(native.pc, held, layout);
    if (returning) return yield* stack.canBeBase(returning.base) ? [returning] : [];
    for (const base of bases) yield* startsAt(lua, entry, stack, base, pc);
  }
  // Without a pc to confirm it, the saved base may be that of a frame which has long returned.
  const [first] = bases;
  for (const base of interrupted ? within(first) : bases) yield { base };
}

/** What a base and the pc's register can mean together. */
function* startsAt(lua: LuaJit, entry: ShownEntry, stack: LuaStack, base: bigint, pc: bigint): Generator<Start, void> {
  const { layout, vm } = lua;
  const { native, interrupted } = entry;
  if (vm.isCalling(native.pc)) {
    yield { base, link: pc, skip: true };
    return;
  }

  const callee = stack.functionOf(base);
  const isStoredLink = pc === stack.linkOf(base);
  const own = vm.isBeforeFetch(native.pc) ? pc + layout.instructionSize : pc;
  // In a recursion, the return address lies in the same function.
  const isLink = isStoredLink && !vm.hasReturned(native.pc) && attempt(() => isInReturnHandler(lua, native));
  if (!isLink && callee?.prototype?.positionBefore(own) !== undefined) {
    yield { base, pc: own };
    return;
  }

  // A return overwrites the function and the link with its results; built-in functions load the link early.
  const mayBeLink = isStoredLink || !(pc & layout.link.notLuaMask) || !callee?.prototype;
  if (own === pc && mayBeLink && (interrupted || callee?.kind === 'built-in')) {
    yield { base, link: pc, skip: callee?.kind !== 'built-in' };
  }
  if (callee && !callee.prototype) yield { base };
}

/** Whether a return or a tail call is running, which load the link into the pc's register. */
function isInReturnHandler({ target, layout, processor, vm }: LuaJit, native: PendingFrame): boolean {
  const dispatch = native.register(processor.registers.dispatch);
  if (dispatch === undefined) return false;
  const handler = (opcode: number): bigint =>
    originalHandler(target, target.readPointer(element(dispatch + vm.offsets.plainHandlers, opcode)));
  const inHandlers = (first: number, last: number): boolean =>
    holds({ start: handler(first), end: handler(last + 1) }, native.pc);
  const { opcode } = layout;
  return inHandlers(opcode.tailCall, opcode.tailCall) || inHandlers(opcode.return, opcode.return1);
}
