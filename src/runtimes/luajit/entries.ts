/**
 * Recognises the native frames that are entries into the VM. A trace runs in the frame of the interpreter that
 * started it, so from the call by C until the return there is one frame, whichever of them is running.
 */
import { attempt, type Target } from '../../api';
import { CFRAME, REGISTER, SAVED_REGISTERS, SLOT, STATE, TRACE_FRAME } from './layout';
import { cframesOf, isState } from './states';
import { stubAt } from './stubs';
import { findTrace, type Trace } from './traces';
import { holds, type VmCode } from './vm-code';

/** What a pending frame and a finished one have in common. */
export interface NativeFrame {
  level: number;
  pc: bigint;
  sp: bigint;
  register(name: string): bigint | undefined;
}

export type Entry = { cframe: bigint } & (
  | { doing: 'prologue or epilogue'; pushed: number }
  | { doing: 'interpreting' }
  /** Without `trace`, one is being left. */
  | { doing: 'compiled code'; dispatch: bigint; state: bigint; trace?: Trace }
);

/** A trace's spill slots, and the registers that the exit handler saves. */
const MAX_EXIT_DEPTH = 4096n;

/** `'lost'` is for a frame of the VM's that cannot be placed. */
export function entryOf(frame: NativeFrame, vm: VmCode, target: Target): Entry | 'lost' | undefined {
  const { pc, sp } = frame;
  if (!holds(vm.range, pc)) return target.moduleAt(pc) ? undefined : attempt(() => inGeneratedCode(frame, vm, target));
  if (isHelper(frame, vm)) return undefined;
  if (holds(vm.exitHandler, pc) || (holds(vm.leavingTrace, pc) && pc !== vm.leavingTrace.start)) {
    return attempt(() => inCompiledCode(frame, MAX_EXIT_DEPTH, vm, target)) ?? 'lost';
  }
  const pushed = vm.pushed.get(pc);
  if (pushed !== undefined) return halfBuilt(frame, pushed);
  const below = pc === vm.leavingTrace.start ? TRACE_FRAME.size : (vm.below.get(pc) ?? 0n);
  return { doing: 'interpreting', cframe: sp + below };
}

/** The first helper follows a call that never returns, so its address is a return address too. */
export function isHelper({ pc, level }: NativeFrame, { helpers }: VmCode): boolean {
  return holds(helpers, pc) && (level === 0 || pc !== helpers.start);
}

/** Where the caller's registers lie, for those that no longer hold their values. */
export function savedRegisters(entry: Entry, pc: bigint, vm: VmCode): [name: string, address: bigint][] {
  const { cframe } = entry;
  const pushed = SAVED_REGISTERS.slice(0, 'pushed' in entry ? entry.pushed : undefined);
  const saved = pushed.map((name, index): [string, bigint] => [name, cframe + CFRAME.size - BigInt(index + 2) * SLOT]);
  if (entry.doing === 'compiled code' || pc === vm.leavingTrace.start) {
    saved.push(['r12', cframe + TRACE_FRAME.r12], ['r13', cframe + TRACE_FRAME.r13]);
  }
  return saved;
}

function halfBuilt({ sp }: NativeFrame, pushed: number): Entry {
  return { doing: 'prologue or epilogue', pushed, cframe: sp + BigInt(pushed + 1) * SLOT - CFRAME.size };
}

function inGeneratedCode(frame: NativeFrame, vm: VmCode, target: Target): Entry | undefined {
  const stub = attempt(() => stubAt(frame.pc, vm, target));
  if (stub?.kind === 'callback') return halfBuilt(frame, stub.pushed);
  if (stub) return inCompiledCode(frame, MAX_EXIT_DEPTH, vm, target);

  // Another runtime's code may find anything in this register, so nothing is claimed until the pc is found in a trace.
  const dispatch = frame.register(REGISTER.dispatch);
  if (dispatch === undefined || !target.readPointer(dispatch + vm.offsets.traceBase)) return undefined;
  if (!runningState(dispatch, vm, target)) return undefined;
  const trace = findTrace(frame.pc, dispatch, vm, target);
  const entry = trace && inCompiledCode(frame, TRACE_FRAME.size + trace.stackAdjustment, vm, target);
  return entry && { ...entry, trace };
}

/** The stack pointer moves within a trace and its exit, so the frame is taken from the thread's own chain. */
function inCompiledCode(
  frame: NativeFrame,
  maxDepth: bigint,
  vm: VmCode,
  target: Target,
): (Entry & { doing: 'compiled code' }) | undefined {
  const dispatch = frame.register(REGISTER.dispatch);
  if (dispatch === undefined) return undefined;
  // A finalizer that runs during an exit may resume another thread; the handler keeps its own in a register.
  for (const state of [runningState(dispatch, vm, target), frame.register(REGISTER.scratch)]) {
    if (!state || !isState(state, target)) continue;
    for (const cframe of cframesOf(state, target)) {
      if (cframe < frame.sp) continue;
      if (cframe - frame.sp <= maxDepth) return { doing: 'compiled code', cframe, dispatch, state };
      break;
    }
  }
  return undefined;
}

function runningState(dispatch: bigint, { offsets }: VmCode, target: Target): bigint | undefined {
  const state = target.readPointer(dispatch + offsets.runningState);
  const belongs = isState(state, target) && target.readPointer(state + STATE.global) === dispatch + offsets.global;
  return belongs ? state : undefined;
}
