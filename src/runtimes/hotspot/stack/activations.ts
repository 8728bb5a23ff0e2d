/** The Java calls that are in progress in one frame of generated code. */
import { attempt, type Variable } from '../../../api';
import { BLOB, isCompiled, type Blob } from '../vm/code-cache';
import { INTERPRETER_FRAME, REGISTER, WORD } from '../vm/layouts';
import { Method, slotsOf, type Position } from '../vm/method';
import { NMethod } from '../vm/nmethod';
import { deoptimizationOf } from '../vm/threads';
import { slotValue } from '../vm/values';
import type { Vm } from '../vm/vm';
import { inPrologue, isBetweenMethods } from './compiled';
import type { Cursor } from './cursor';
import { interpretedPosition, interpreterState } from './interpreted';

export interface Activation extends Position {
  /** The compiler kept no record for this very instruction. */
  isApproximate?: boolean;
  variables?: () => Variable[];
}

/** Innermost first; none for the JVM's plumbing. */
export function activationsOf(frame: Cursor, blob: Blob): Activation[] {
  if (blob.name === BLOB.interpreter) return interpreted(frame);
  if (isCompiled(blob)) return compiled(frame, blob);
  return (BLOB.deoptimizing.includes(blob.name) && deoptimizationOf(frame.vm, frame.thread)?.positions()) || [];
}

function interpreted(frame: Cursor): Activation[] {
  const { vm } = frame;
  const state = interpreterState(vm, frame.pc);
  if (state.phase === 'frameless') return [];
  if (state.phase === 'entering') {
    const method = Method.at(vm, frame.register(REGISTER.method));
    return [{ method, bci: method.isNative ? undefined : 0 }];
  }
  const position = interpretedPosition(frame, state);
  const locals = frame.read(frame.register('fp') + INTERPRETER_FRAME.locals);
  return [{ ...position, variables: () => attempt(() => variablesOf(vm, position, locals)) ?? [] }];
}

/** Slots run downwards from `locals`, and a value that takes two lies in the second. */
function variablesOf(vm: Vm, { method, bci = 0 }: Position, locals: bigint): Variable[] {
  return method.localsAt(bci).map(({ name, descriptor, slot }) => {
    const address = locals - BigInt(slot + slotsOf(descriptor) - 1) * WORD;
    const shown = slotValue(vm, address, descriptor);
    const isDoubtful = vm.target.readU64(address) === 0n && method.mayHaveLost(slot, bci);
    return { name, ...shown, value: isDoubtful ? `${shown.value} (or optimized out)` : shown.value };
  });
}

function compiled(frame: Cursor, blob: Blob): Activation[] {
  const { vm } = frame;
  const code = new NMethod(vm, blob);
  const { method } = code;
  const pc = code.originalPc(frame.pc, frame.sp);
  const isAtCall = pc !== frame.pc || frame.isAtCall;
  // What links a method handle to its target counts as a native method, but only jumps on.
  if (blob.frameSize === 0n || (!isAtCall && isBetweenMethods(code, pc))) return [];
  if (blob.name === BLOB.nativeWrapper) return [{ method }];
  if (isAtCall && code.hasRecordAt(pc)) return code.positionsNear(pc);
  const start = { method, bci: code.firstBci };
  if (!isAtCall && inPrologue(frame, blob, code.entry)) return [start];

  // A record describes the instructions before its address. Unless all have one, the next may be that of
  // an inlined call which is not in progress, so then only the method that holds the code is sure.
  const near = code.positionsNear(isAtCall ? pc : pc + 1n);
  const positions = near.length > 1 && !vm.flag('DebugNonSafepoints') ? near.slice(-1) : near;
  return (positions.length > 0 ? positions : [start]).map((position) => ({ ...position, isApproximate: true }));
}
