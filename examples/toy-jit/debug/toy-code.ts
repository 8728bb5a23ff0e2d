// What the unwinder and the filter need to know about Toy's generated code. It mirrors toy.h and x86.h.
import type { PendingFrame, Target, Value } from 'framewright';

export interface ToyFunction {
  start: bigint;
  end: bigint;
  /** Its `struct toy_function`. */
  record: Value;
}

export function runsToy(target: Target): boolean {
  return target.symbol('toy_functions') !== undefined;
}

/** The first `count` elements of a C array. */
export function elements(array: Value, count: Value): Value[] {
  return Array.from({ length: count.toNumber() }, (_, index) => array.at(index));
}

export function functionAt(pc: bigint, target: Target): ToyFunction | undefined {
  // Every frame is offered to the hooks, so read the compiler's table only once for each stop.
  const functions = target.cached('toy functions', () =>
    elements(target.global('toy_functions')!, target.global('toy_function_count')!).map((record) => ({
      start: record.field('start').toBigInt(),
      end: record.field('end').toBigInt(),
      record,
    })),
  );
  return functions.find(({ start, end }) => start <= pc && pc < end);
}

/**
 * The address at which a frame saves its caller's rbx. In the function's body, rbx points there.
 * A step or a pause can also land in the prologue or the epilogue, where it does not.
 */
export function frameBase(
  frame: Pick<PendingFrame, 'pc' | 'sp'>,
  rbx: bigint | undefined,
  code: ToyFunction,
): bigint | undefined {
  if (isOutsideFrame(frame.pc, code)) return frame.sp - 8n;
  if (frame.pc === code.start + 1n) return frame.sp; // between `push rbx` and `mov rbx, rsp`
  return rbx;
}

/** At `push rbx` and at `ret`, rbx is the caller's and the return address is on top of the stack. */
export function isOutsideFrame(pc: bigint, { start, end }: ToyFunction): boolean {
  return pc === start || pc === end - 1n;
}
