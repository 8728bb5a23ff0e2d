/** The table of calls that follows the instructions of optimised code. */
import { ensure } from '../../../api';
import type { Heap } from '../heap/heap';
import type { Compiled } from './code-map';

export interface Safepoint {
  /** The offset of the call's return address. */
  offset: number;
  /** Which entry of the deoptimization data describes the call; negative if none does. */
  index: number;
}

/**
 * The call that returns to an offset. When V8 discards code that is still running, it points the return
 * addresses at exits that deoptimize, so each call is also found by its exit.
 */
export function safepointAt(heap: Heap, code: Compiled, returnsTo: number): Safepoint | undefined {
  const layout = heap.layout.safepoints[code.kind];
  if (!layout) return undefined;
  const table = code.start + BigInt(code.size);
  const header = heap.read(table, layout.entries);
  const [count, widths] = [header.readInt32LE(layout.count), header.readUInt32LE(layout.count + 4)];
  const [hasExits, registers, pc, index] = [widths & 1, (widths >> 1) & 7, (widths >> 4) & 7, (widths >> 7) & 7];
  if (!hasExits) return undefined;
  ensure([pc, index].every((width) => width >= 1 && width <= 4));

  const size = pc + index + pc + layout.extraBytes + registers;
  const entries = heap.read(table + BigInt(layout.entries), count * size);
  for (let at = 0; at < entries.length; at += size) {
    // The index and the exit are stored plus one, so that zero can stand for none.
    const [offset, exit] = [entries.readUIntLE(at, pc), entries.readUIntLE(at + pc + index, pc) - 1];
    if (offset === returnsTo || exit === returnsTo) return { offset, index: entries.readUIntLE(at + pc, index) - 1 };
  }
  return undefined;
}
