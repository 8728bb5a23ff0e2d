/** The JIT compiler's machine code. */
import type { Target } from '../../api';
import { element } from '../arrays';
import { TRACE, TRACE_ARRAY } from './layout';
import type { VmCode } from './vm-code';

export interface Trace {
  number: number;
  /** The bytecode at which it starts, and for a side trace that at which its root does. */
  starts: bigint[];
  /** How far it lowers the stack pointer. */
  stackAdjustment: bigint;
}

const MAX_TRACES = 1 << 16;

export function findTrace(pc: bigint, dispatch: bigint, { offsets }: VmCode, target: Target): Trace | undefined {
  const array = target.readPointer(dispatch + offsets.traces);
  const count = Math.min(target.readU32(dispatch + offsets.traces + TRACE_ARRAY.length), MAX_TRACES);
  const numbered = (number: number): bigint =>
    number > 0 && number < count ? target.readPointer(element(array, number)) : 0n;
  const ifAround = (number: number): Trace | undefined => {
    const trace = numbered(number);
    const offset = trace ? pc - target.readPointer(trace + TRACE.code) : -1n;
    if (offset < 0n || offset >= target.readU32(trace + TRACE.codeSize)) return undefined;
    const family = [trace, numbered(target.readU16(trace + TRACE.root))].filter(Boolean);
    return {
      number,
      starts: family.map((one) => target.readPointer(one + TRACE.startPc)),
      stackAdjustment: BigInt(target.readU16(trace + TRACE.stackAdjustment)),
    };
  };

  let found = ifAround(target.readI32(dispatch + offsets.vmState));
  // A trace notes its number only after its first instructions.
  for (let number = 1; !found && number < count; number++) found = ifAround(number);
  return found;
}
