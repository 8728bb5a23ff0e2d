/**
 * Recognises the native frames that are entries into the VM. A trace runs in the frame of the interpreter that
 * started it, so from the call by C until the return there is one frame, whichever of them is running.
 */
import { attempt, type PendingFrame } from '../../../api';
import { agentCodeAt } from '../agent-page';
import type { LuaJit } from '../detect';
import { holds, type FrameShape } from '../processors/processor';
import { cframesOf, isEntryAt, isState } from './states';
import { findTrace, type Trace } from './traces';

/** One call of the VM by C. */
export interface Entry {
  /** Where its native frame begins, once that is complete. */
  cframe: bigint;
  shape: FrameShape;
  /** Present unless the interpreter is running. */
  compiled?: CompiledCode;
  /** True if it may lie further out than the native frame that it was found for. */
  maySkip?: boolean;
}

interface CompiledCode {
  dispatch: bigint;
  state: bigint;
  /** Absent while one is being left. */
  trace?: Trace;
}

/** An entry at its place in a stack, where its Lua frames are sought. */
export interface ShownEntry extends Entry {
  native: PendingFrame;
  /** Set if it has called nothing that could have changed the base's register: the frame to read that from. */
  interrupted?: PendingFrame;
}

/** A trace's spill slots, and the registers that the exit handler saves. */
const MAX_EXIT_DEPTH = 4096n;

/** `'lost'` is for a frame of the VM's that cannot be placed. */
export function entryOf(lua: LuaJit, frame: PendingFrame): Entry | 'lost' | undefined {
  const { target, vm } = lua;
  const { pc } = frame;
  if (!holds(vm.range, pc)) return target.moduleAt(pc) ? undefined : attempt(() => inGeneratedCode(lua, frame));
  if (isHelper(lua, frame)) return undefined;
  return attempt(() => withShape(lua, frame, vm.frameAt(pc))) ?? 'lost';
}

/** The first helper follows a call that never returns, so its address is a return address too. */
export function isHelper({ vm: { helpers } }: LuaJit, { pc, level }: PendingFrame): boolean {
  return holds(helpers, pc) && (level === 0 || pc !== helpers.start);
}

function withShape(lua: LuaJit, frame: PendingFrame, shape: FrameShape | 'leaving a trace'): Entry | undefined {
  if (shape === 'leaving a trace') return inCompiledCode(lua, frame);
  const cframe = frame.sp + shape.cframeOffset;
  const isDisplaced = frame.level > 0 && shape.isComplete && !isEntryAt(lua, cframe);
  return (isDisplaced && attempt(() => catchingEntry(lua, frame, shape))) || { cframe, shape };
}

/**
 * Before the system's unwinder jumps to the entry that catches an error, it gives its own caller that entry's registers
 * and return address. The stack pointer is then still the thrower's, so the entry is found by the other registers.
 */
function catchingEntry(lua: LuaJit, frame: PendingFrame, shape: FrameShape): Entry | undefined {
  const { framePointer, registers } = lua.processor;
  const held = frame.register(framePointer?.register ?? registers.dispatch) ?? 0n;
  // The thread's innermost entry is the next one further out if C is catching.
  const [cframe = 0n] = framePointer ? [held - framePointer.offset] : cframesOf(lua, runningState(lua, held) ?? 0n);
  return cframe > frame.sp && isEntryAt(lua, cframe) ? { cframe, shape, maySkip: !framePointer } : undefined;
}

function inGeneratedCode(lua: LuaJit, frame: PendingFrame): Entry | undefined {
  const { target, vm, processor } = lua;
  if (agentCodeAt(target, frame.pc) === 'dispatch') return withShape(lua, frame, processor.interpreterFrame);
  const stub = attempt(() => vm.frameAtStub(target, frame.pc));
  if (stub) return withShape(lua, frame, stub);

  // Another runtime's code may find anything in this register, so nothing is claimed until the pc is found in a trace.
  const dispatch = frame.register(processor.registers.dispatch);
  if (dispatch === undefined || !target.readPointer(dispatch + vm.offsets.traceBase)) return undefined;
  const trace = runningState(lua, dispatch) ? findTrace(lua, frame.pc, dispatch) : undefined;
  return trace && inCompiledCode(lua, frame, trace);
}

/** Takes the frame from the thread's own chain, since the stack pointer moves within a trace and its exit. */
function inCompiledCode(lua: LuaJit, frame: PendingFrame, trace?: Trace): Entry | undefined {
  const { registers, traceFrame: shape } = lua.processor;
  const maxDepth = trace ? shape.cframeOffset + trace.stackAdjustment : MAX_EXIT_DEPTH;
  const dispatch = frame.register(registers.dispatch);
  if (dispatch === undefined) return undefined;
  // A finalizer that runs during an exit may resume another thread; the handler keeps its own in a register.
  for (const state of [runningState(lua, dispatch), frame.register(registers.exitingState)]) {
    if (!state || !isState(lua, state)) continue;
    for (const cframe of cframesOf(lua, state)) {
      if (cframe < frame.sp) continue;
      if (cframe - frame.sp <= maxDepth) return { cframe, shape, compiled: { dispatch, state, trace } };
      break;
    }
  }
  return undefined;
}

function runningState(lua: LuaJit, dispatch: bigint): bigint | undefined {
  const { target, layout, vm } = lua;
  const state = target.readPointer(dispatch + vm.offsets.runningState);
  const belongs = isState(lua, state) && layout.state.at(target, state).global === dispatch + vm.offsets.global;
  return belongs ? state : undefined;
}
