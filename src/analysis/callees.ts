/** Whether a call comes back. What follows one that does not is other code, with another frame. */
import type { Code } from './code';
import type { Instruction } from './instructions';

/** `returns`: on every path, as far as can be seen. `pops`: it returns, and takes its arguments off the stack. */
export type Outcome = 'returns' | 'pops' | 'never' | 'unsure';

/** Functions that the C and C++ standards, or their run-time libraries, declare not to return. */
const NEVER_RETURNS = new RegExp(
  `^(?:${[
    'abort|_?exit|_Exit|quick_exit|(?:pthread|thrd)_exit|_*(?:sig)?longjmp(?:_chk)?|v?errx?',
    '__(?:assert(?:_perror)?|stack_chk|chk|fortify)_fail|__libc_fatal|_Unwind_Resume',
    '__cxa_(?:(?:re)?throw\\w*|bad_\\w+|call_unexpected|(?:pure|deleted)_virtual)',
    '_ZSt\\d+__throw_\\w+|std::__throw_.*|_ZSt9terminatev|std::terminate\\(\\)',
  ].join('|')})(?:@[^+]*)?$`,
);
const MAX_DEPTH = 3;
const MAX_INSTRUCTIONS = 300;

export function outcomeOf(code: Code, { control, end }: Instruction, depth = MAX_DEPTH): Outcome {
  if (control.kind !== 'call' || control.target === undefined) return 'unsure';
  const { target, name } = control;
  // A call of the next instruction fetches the pc, or enters a function that the compiler knew not to return.
  if (target === end || NEVER_RETURNS.test(name ?? '')) return 'never';
  return depth === 0 ? 'unsure' : code.remember(`callee ${target} ${depth}`, () => search(code, target, depth));
}

function search(code: Code, entry: bigint, depth: number): Outcome {
  const seen = new Set<bigint>();
  const open = [entry];
  const calls: Instruction[] = [];
  let [returns, leavesOtherwise, complete] = [false, false, true];
  for (;;) {
    if (returns && (leavesOtherwise || !complete)) return 'unsure';
    const address = open.pop();
    if (address === undefined) {
      const call = calls.pop();
      if (!call) return returns ? 'returns' : complete ? 'never' : 'unsure';
      const outcome = outcomeOf(code, call, depth - 1);
      if (outcome === 'unsure') complete = false;
      else if (outcome === 'never') leavesOtherwise = true;
      else open.push(call.end);
      continue;
    }
    if (seen.has(address)) continue;
    if (seen.add(address).size > MAX_INSTRUCTIONS) return 'unsure';
    const instruction = code.at(address);
    if (!instruction) return 'unsure';
    const { control, effects, end } = instruction;
    if (control.kind === 'return') {
      const moves = effects.filter((effect) => effect.kind === 'set' && effect.register === code.isa.sp);
      if (moves.length > 1) return 'pops';
      returns = true;
    }
    if (control.kind === 'call') calls.push(instruction);
    if (control.kind === 'indirect') complete = false;
    if (control.kind === 'stop') leavesOtherwise = true;
    if (control.kind === 'jump' || control.kind === 'branch') open.push(control.target);
    if (control.kind === 'next' || control.kind === 'branch') open.push(end);
  }
}
