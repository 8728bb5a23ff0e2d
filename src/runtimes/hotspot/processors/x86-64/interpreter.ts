/** How far the interpreter has got with building or removing its frame. */
import { slot, type Way } from '../../stack/ways';
import { WORD } from '../../versions';
import { codeletAt } from '../../vm/code-cache';
import type { Vm } from '../../vm/vm';
import type { InterpreterState } from '../processor';
import { ENTERING, INTERPRETED } from './frames';
import { codeText, match } from './patterns';
import { INTERPRETER_ENTRY, INTERPRETER_EXITS, INTRINSIC_EXITS } from './sequences';

const MAX_INTRINSIC_PUSHES = 4;

export function readInterpreter(vm: Vm, pc: bigint): InterpreterState {
  return vm.remember(`interpreter ${pc}`, (): InterpreterState => {
    const { codelets } = vm.layout;
    const { name, start, end } = codeletAt(vm, pc);
    const code = codeText(vm.target, start, end, pc);
    if (codelets.intrinsic.test(name)) {
      const below = (_: unknown, words: number): Way => ({ ...ENTERING, pc: slot('sp', BigInt(words) * WORD) });
      const guesses = Array.from({ length: MAX_INTRINSIC_PUSHES }, below);
      return { phase: 'frameless', certain: match(INTRINSIC_EXITS, code), guesses };
    }
    const entering = codelets.methodEntry.test(name) ? match(INTERPRETER_ENTRY, code) : undefined;
    if (entering) return { phase: 'entering', certain: entering };
    const leaving = match(INTERPRETER_EXITS, code);
    if (leaving) return { phase: 'frameless', certain: leaving };
    return { phase: codelets.resuming.test(name) ? 'resuming' : 'running', certain: INTERPRETED };
  });
}
