import type { Code } from '../code/code-map';
import type { Heap } from '../heap/heap';

const RESUMES_FRAME = /InterpreterEnterAt|^ContinueTo/;

/**
 * Whether a call can return to an address in `code`. Discarded code returns to an exit, and the frames that replace it
 * return to the start of a builtin.
 */
export function isReturnAddress({ processor, target }: Heap, code: Code | undefined, pc: bigint): boolean {
  if (processor.followsCall(target, pc)) return true;
  if (code?.kind === 'builtin') return pc === code.start + code.shift && RESUMES_FRAME.test(code.name);
  return processor.isDeoptimizationExit(target, pc);
}
