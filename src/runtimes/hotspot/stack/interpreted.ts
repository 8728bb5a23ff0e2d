/** What a complete frame of the interpreter holds. */
import { DamagedError, listed, variable, type VariableList } from '../../../api';
import type { InterpreterState } from '../processors/processor';
import { WORD } from '../versions';
import { assignInFrame } from '../vm/assignment';
import { Method, slotsOf, type Position } from '../vm/method';
import { isPrimitive, showBits, showObject, typed } from '../vm/values';
import type { Cursor } from './cursor';

/** Where the frame is in its method. */
export function interpretedPosition(frame: Cursor, { phase }: InterpreterState): Position {
  const { interpreted, registers } = frame.vm.frames;
  const fp = frame.register('fp');
  const method = Method.at(frame.vm, frame.read(fp + interpreted.method));
  if (method.isNative) return { method };
  // The slot is written only before calls, and the register holds other things only after that.
  const live = phase === 'running' ? frame.optional(registers.bytecode) : undefined;
  const bci = method.bciOf(live ?? 0n) ?? method.bciOf(frame.read(fp + interpreted.bytecode));
  if (bci === undefined) throw new DamagedError('A frame points outside its method');
  return { method, bci };
}

/** Slots run downwards from the frame's first, and a value that takes two lies in the second. */
export function interpretedVariables(frame: Cursor, { method, bci = 0 }: Position): VariableList {
  const first = firstLocal(frame);
  return listed(
    () => method.localsAt(bci),
    ({ name, descriptor, slot }) =>
      variable(name, () => {
        const address = first - BigInt(slot + slotsOf(descriptor) - 1) * WORD;
        const word = frame.read(address);
        const shown = typed(descriptor, () =>
          isPrimitive(descriptor) ? showBits(descriptor, word) : showObject(frame.vm, frame.objectOf(word)),
        );
        const isDoubtful = word === 0n && method.mayHaveLost(slot, bci);
        const assign = isPrimitive(descriptor) ? assignInFrame(frame.vm.target, descriptor, address) : undefined;
        return { ...shown, value: isDoubtful ? `${shown.value} (or optimized out)` : shown.value, assign };
      }),
  );
}

export function firstLocal(frame: Cursor): bigint {
  const { layout, frames } = frame.vm;
  const fp = frame.register('fp');
  const slot = frame.read(fp + frames.interpreted.locals);
  return layout.interpretedLocals === 'address' ? slot : fp + BigInt.asIntN(64, slot) * WORD;
}
