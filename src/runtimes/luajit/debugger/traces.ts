/**
 * Brings a VM back from compiled code, which would otherwise never reach a stub. Nothing changes until a trap is hit,
 * or changes only so that LuaJIT goes on correctly by itself. The agent flushes all traces at the next instruction.
 */
import type { GuestEvent, Trap } from '../../../api';
import { element } from '../../arrays';
import { MAX_ROWS } from '../../lua-common/debugging';
import { MAX_TRACES } from '../stack/traces';
import type { Layout } from '../versions';
import type { Debuggee } from './debuggee';
import { stackOf } from './places';

type Trace = ReturnType<Layout['trace']['at']>;

const MAX_TRAPPED_TRACES = 256;
/** No snapshot has so high a number. */
const NEVER = 0x7fff;

const halfWord = (value: number): Uint8Array => new Uint8Array(Uint16Array.of(value).buffer);

/** Sets traps wherever the running compiled code can repeat. The caller removes them once the agent has been called. */
export function leaveTraces(lua: Debuggee, dispatch: bigint): Trap[] {
  const { guest, layout, vm, processor } = lua;
  const traces = tracesOf(lua, dispatch);
  for (const { address, linkType, number } of traces) {
    // A link to itself is LuaJIT's own mark for going on in the interpreter after the call.
    if (linkType === layout.stitchLinkType)
      guest.writeMemory(address + layout.trace.offsetOf(guest, 'link'), halfWord(number));
  }
  if (!guest.readPointer(dispatch + vm.offsets.traceBase)) return [];

  const trap = (address: bigint, leave: () => void): Trap =>
    guest.trap(address, (): GuestEvent | undefined => {
      if (guest.register(processor.registers.dispatch) !== dispatch || !willCallAgent(lua, dispatch)) return undefined;
      return { kind: 'work', run: () => void leave() };
    });
  const roots = reachableRoots(traces, guest.readI32(dispatch + vm.offsets.vmState) || runningTrace(lua, traces));
  return roots.slice(0, MAX_TRAPPED_TRACES).flatMap(({ address, code, codeSize, loopOffset }) => {
    const trace = (): Trace => layout.trace.at(guest, address);
    const atStart = trap(code, () => processor.skipTrace(guest, vm, startOf(lua, trace())));
    if (!loopOffset) return atStart;
    const exit = (): void => processor.takeExit(guest, vm, prepareLoopExit(lua, trace()), code + BigInt(codeSize));
    return [atStart, trap(code + BigInt(loopOffset), exit)];
  });
}

function tracesOf({ target, layout, vm }: Debuggee, dispatch: bigint): Trace[] {
  const { array, length } = layout.traceList.at(target, dispatch + vm.offsets.traces);
  const addresses = Array.from({ length: Math.min(length, MAX_TRACES) }, (_, index) =>
    target.readPointer(element(array, index)),
  );
  // The one that is being recorded has no code yet.
  return addresses.flatMap((address) => (address ? layout.trace.at(target, address) : [])).filter(({ code }) => code);
}

/** For where traces do not note their number: the one that is on a thread's stack, or 0. */
function runningTrace({ guest }: Debuggee, traces: Trace[]): number {
  const onStack = (): Trace | undefined => {
    let count = 0;
    for (const { pc } of guest.rows()) {
      const found = traces.find(({ code, codeSize }) => code <= pc && pc < code + BigInt(codeSize));
      if (found || ++count === MAX_ROWS) return found;
    }
    return undefined;
  };
  for (const thread of guest.threads()) {
    const found = guest.inThread(thread, onStack);
    if (found) return found.number;
  }
  return 0;
}

/** The roots to which a trace can lead, or all of them if no trace has that number. */
function reachableRoots(traces: Trace[], start: number): Trace[] {
  const rootOf = new Map(traces.map(({ number, root }) => [number, root || number]));
  const reached = new Set(rootOf.has(start) ? [rootOf.get(start)] : rootOf.values());
  for (const root of reached) {
    for (const { number, link } of traces) if (link && rootOf.get(number) === root) reached.add(rootOf.get(link));
  }
  return traces.filter(({ number }) => reached.has(number));
}

/** The stubs do not call it within a hook or a finalizer, or with a full stack. */
function willCallAgent(lua: Debuggee, dispatch: bigint): boolean {
  const { target, layout, vm, hooks } = lua;
  const stack = stackOf(lua, target.readPointer(dispatch + vm.offsets.runningState));
  const depth = target.readPointer(dispatch + vm.offsets.traceBase) - stack;
  return !(target.readU8(dispatch + hooks.mask) & layout.hookFlag.active) && depth < layout.stack.maxHookDepth / 2;
}

/** The bytecode at which a root trace begins: the pc of its first snapshot. */
function startOf({ target, layout }: Debuggee, { snapshots, snapshotMap }: Trace): bigint {
  const { mapIndex, entryCount } = layout.snapshot.at(target, snapshots);
  return target.readU64(element(snapshotMap, mapIndex + entryCount, 4)) >> 8n;
}

/**
 * Gives the snapshot of a loop's start, which LuaJIT itself uses to leave for the collector. That exit lies after the
 * moves that begin each turn. Before them, each value that changes is where its PHI is, so the trace is told that.
 */
function prepareLoopExit({ guest, layout }: Debuggee, trace: Trace): number {
  const { ir, irOpcode, irRegister, firstIrReference } = layout;
  const at = (reference: number): ReturnType<typeof ir.at> => ir.at(guest, trace.ir, reference);
  const all = Array.from({ length: trace.irEnd - firstIrReference }, (_, index) => at(firstIrReference + index));
  const loop = firstIrReference + all.findIndex(({ opcode }) => opcode === irOpcode.loop);
  const snapshots = Array.from({ length: trace.snapshotCount }, (_, index) =>
    layout.snapshot.at(guest, trace.snapshots, index),
  );
  const snapshot = snapshots.findLastIndex(({ reference }) => reference <= loop);

  const phis = all.filter(({ opcode, register }) => opcode === irOpcode.phi && register < irRegister.sunk);
  const renames = all.filter(({ opcode, left }) => opcode === irOpcode.rename && phis.some((phi) => phi.left === left));
  for (const { left, register, spill } of phis) {
    const location = register < irRegister.none ? Uint8Array.of(register, 0) : Uint8Array.of(irRegister.none, spill);
    guest.writeMemory(at(left).address + ir.offsetOf(guest, 'register'), location);
  }
  for (const { address } of renames) guest.writeMemory(address + ir.offsetOf(guest, 'right'), halfWord(NEVER));
  return snapshot;
}
