/** The ranges that several runtimes give for their signals. */
import { attempt, type SignalRange, type Target } from '../api';

export const EVERYWHERE: SignalRange = { start: 0n, end: 1n << 64n };

/** For a runtime whose generated code has no known bounds: an instruction outside every module. A jump into nowhere is a crash. */
export function generatedInstruction(target: Target, pc: bigint): SignalRange[] {
  if (target.moduleAt(pc) || attempt(() => target.readU8(pc)) === undefined) return [];
  return [{ start: pc, end: pc + 1n, dependsOn: [{ address: pc, length: 1 }] }];
}
