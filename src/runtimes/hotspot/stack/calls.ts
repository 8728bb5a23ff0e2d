/** The Java calls that are in progress in one frame of generated code. */
import type { VariableList } from '../../../api';
import type { Processor } from '../processors/processor';
import { isCompiled, isInterpreter, type Blob } from '../vm/code-cache';
import { Method, type Position } from '../vm/method';
import { NMethod } from '../vm/nmethod';
import { deoptimizationOf } from '../vm/threads';
import { compiledVariables, unrecordedVariables } from './compiled';
import type { Cursor } from './cursor';
import { interpretedPosition, interpretedVariables } from './interpreted';

export interface JavaCall extends Position {
  /** The compiler kept no record for this very instruction. */
  isApproximate?: boolean;
  variables?: VariableList;
}

/** Innermost first; none for the JVM's plumbing. */
export function callsIn(processor: Processor, frame: Cursor, blob: Blob): JavaCall[] {
  const { vm } = frame;
  if (isInterpreter(vm, blob)) return interpreted(processor, frame);
  if (isCompiled(vm, blob)) return compiled(processor, frame, blob);
  return (vm.layout.blobs.deoptimizing.includes(blob.name) && deoptimizationOf(vm, frame.thread)?.positions()) || [];
}

function interpreted(processor: Processor, frame: Cursor): JavaCall[] {
  const { vm } = frame;
  const state = processor.readInterpreter(vm, frame.pc);
  if (state.phase === 'frameless') return [];
  if (state.phase === 'entering') {
    const method = Method.at(vm, frame.register(vm.frames.registers.method));
    return [{ method, bci: method.isNative ? undefined : 0 }];
  }
  const own = state.framePointer ? frame.withFp(state.framePointer(frame)) : frame;
  const position = interpretedPosition(own, state);
  return [{ ...position, variables: interpretedVariables(own, position) }];
}

function compiled(processor: Processor, frame: Cursor, blob: Blob): JavaCall[] {
  const { vm } = frame;
  const code = new NMethod(vm, blob);
  const { method } = code;
  const pc = code.originalPc(frame.pc, frame.sp);
  const isAtCall = pc !== frame.pc || processor.isAtCall(frame);
  // What links a method handle to its target counts as a native method, but only jumps on.
  if (blob.frameSize === 0n || (!isAtCall && code.isBetweenMethods(pc))) return [];
  if (blob.name === vm.layout.blobs.nativeWrapper) return code.continuationRole ? [] : [{ method }];
  // Many threads wait at the same few calls.
  const recorded = isAtCall && vm.atThisStop('scopes', pc, () => code.hasRecordAt(pc) && code.scopesNear(pc));
  if (recorded)
    return recorded.map((scope) => ({
      method: scope.method,
      bci: scope.bci,
      variables: compiledVariables(frame, code, scope),
    }));
  const unrecorded = (position: Position): JavaCall => ({ ...position, variables: unrecordedVariables(position) });
  const start = { method, bci: code.firstBci };
  if (processor.isInPrologue(frame, blob, code.entry)) return [unrecorded(start)];

  // A record describes the instructions before its address. Unless all have one, the next may be that of
  // an inlined call which is not in progress, so then only the method that holds the code is sure.
  const near = code.scopesNear(isAtCall ? pc : pc + 1n);
  const positions = near.length > 1 && !vm.flag('DebugNonSafepoints') ? near.slice(-1) : near;
  return (positions.length > 0 ? positions : [start]).map((position) => ({
    ...unrecorded(position),
    isApproximate: true,
  }));
}
