/** Frames in the interpreter. */
import { DamagedError } from '../../../api';
import { codeletAt } from '../vm/code-cache';
import { INTERPRETER_FRAME, REGISTER, WORD } from '../vm/layouts';
import { Method, type Position } from '../vm/method';
import type { Vm } from '../vm/vm';
import type { Cursor } from './cursor';
import { codeText, match } from './patterns';
import { INTERPRETER_ENTRY, INTERPRETER_EXITS, INTRINSIC_EXITS } from './sequences';
import { ENTERING, INTERPRETED, slot, type Reading, type Way } from './ways';

/** By the descriptions of the interpreter's parts. */
const CODELET = {
  methodEntry: /^method entry point \(kind = (zerolocals|native)/,
  intrinsic: /^method entry point \(kind = java_/,
  /** Here the bytecode register may still be a callee's, which in a recursion looks like our own. */
  resuming: /return entry|earlyret|deoptimization entry|exception handling|^method entry/,
};
const MAX_INTRINSIC_PUSHES = 4;

export interface InterpreterState extends Reading {
  /** While `entering`, the method is in a register. A `frameless` pc belongs to no Java frame. */
  phase: 'entering' | 'running' | 'resuming' | 'frameless';
}

export function interpreterState(vm: Vm, pc: bigint): InterpreterState {
  return vm.remember(`interpreter ${pc}`, (): InterpreterState => {
    const { name, start, end } = codeletAt(vm, pc);
    const code = codeText(vm.target, start, end, pc);
    if (CODELET.intrinsic.test(name)) {
      const below = (_: unknown, words: number): Way => ({
        ...ENTERING,
        pc: slot('sp', BigInt(words) * WORD),
      });
      const guesses = Array.from({ length: MAX_INTRINSIC_PUSHES }, below);
      return { phase: 'frameless', certain: match(INTRINSIC_EXITS, code), guesses };
    }
    const entering = CODELET.methodEntry.test(name) ? match(INTERPRETER_ENTRY, code) : undefined;
    if (entering) return { phase: 'entering', certain: entering };
    const leaving = match(INTERPRETER_EXITS, code);
    if (leaving) return { phase: 'frameless', certain: leaving };
    return { phase: CODELET.resuming.test(name) ? 'resuming' : 'running', certain: INTERPRETED };
  });
}

/** Where a complete interpreted frame is in its method. */
export function interpretedPosition(frame: Cursor, { phase }: InterpreterState): Position {
  const fp = frame.register('fp');
  const method = Method.at(frame.vm, frame.read(fp + INTERPRETER_FRAME.method));
  if (method.isNative) return { method };
  // The slot is written only before calls, and the register holds other things only after that.
  const live = phase === 'running' ? frame.optional(REGISTER.bytecode) : undefined;
  const bci = method.bciOf(live ?? 0n) ?? method.bciOf(frame.read(fp + INTERPRETER_FRAME.bytecode));
  if (bci === undefined) throw new DamagedError('A frame points outside its method');
  return { method, bci };
}
