/** Finds the trace, which is a piece of the JIT compiler's machine code, that holds a pc. */
import { element } from '../../arrays';
import type { LuaJit } from '../detect';

export interface Trace {
  number: number;
  /** The bytecode at which it starts, and for a side trace that at which its root does. */
  starts: bigint[];
  /** How far it lowers the stack pointer. */
  stackAdjustment: bigint;
}

export const MAX_TRACES = 1 << 16;

export function findTrace({ target, layout, vm }: LuaJit, pc: bigint, dispatch: bigint): Trace | undefined {
  const { array, length } = layout.traceList.at(target, dispatch + vm.offsets.traces);
  const count = Math.min(length, MAX_TRACES);
  const numbered = (number: number): bigint =>
    number > 0 && number < count ? target.readPointer(element(array, number)) : 0n;
  const ifAround = (number: number): Trace | undefined => {
    const trace = layout.trace.at(target, numbered(number));
    const offset = trace.address ? pc - trace.code : -1n;
    if (offset < 0n || offset >= trace.codeSize) return undefined;
    const family = [trace.address, numbered(trace.root)].filter(Boolean);
    const starts = family.map((address) => layout.trace.at(target, address).startPc);
    return { number, starts, stackAdjustment: BigInt(trace.stackAdjustment) };
  };

  let found = ifAround(target.readI32(dispatch + vm.offsets.vmState));
  // A trace notes its number only after its first instructions.
  for (let number = 1; !found && number < count; number++) found = ifAround(number);
  return found;
}
