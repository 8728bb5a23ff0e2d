/** Turns what a function has done since its entry into where its caller's values are now. */
import type { FunctionStates } from './from-start';
import type { Recipe } from './recipe';
import type { Slot } from './slots';
import type { State } from './state';
import { distance, Origins, plus, same, type Known, type Value } from './values';

export function recipeFrom(states: FunctionStates, state: State): Recipe | undefined {
  const { interpreter } = states;
  const { isa } = interpreter;
  const now = new Origins();
  // An outer frame has only the first of these.
  const holders = [isa.fp, isa.sp, ...isa.calleeSaved, ...isa.registers];

  const inRegister = (wanted: Known, exact: boolean): Value => {
    for (const name of holders) {
      const gap = distance(wanted, interpreter.get(state, name));
      if (gap === 0n || (gap !== undefined && !exact)) return plus(now.register(name), gap);
    }
    return undefined;
  };
  const contentOf = (slot: Slot, address = inRegister(slot, false)): Value => address && now.content(address);
  /** A realigned frame keeps the way back to its caller's stack in a slot. */
  const stackAddress = (wanted: Known): Value => {
    const direct = inRegister(wanted, false);
    if (direct) return direct;
    for (const slot of state.slots) {
      const gap = slot.saved ? distance(wanted, slot.value) : undefined;
      const content = gap === undefined ? undefined : contentOf(slot);
      if (content) return plus(content, gap ?? 0n);
    }
    return undefined;
  };
  const isOnStack = ({ origin }: Slot): boolean => origin === states.entrySp.origin || origin.kind === 'result';
  const original = (wanted: Known): Value => {
    const copies = state.slots.filter((slot) => same(slot.value, wanted) && isOnStack(slot)).reverse();
    const inSlot = (slots: Slot[]): Value => slots.map((slot) => contentOf(slot, stackAddress(slot))).find(Boolean);
    // Below the stack pointer lies what was popped, or a leaf's red zone.
    const live = copies.filter((slot) => slot.saved && !interpreter.isPopped(state, slot));
    return inSlot(live) ?? inRegister(wanted, true) ?? inSlot(copies);
  };

  const callerSp = stackAddress(states.callerSp);
  const pc = original(states.returnAddress);
  const registers = new Map(isa.calleeSaved.map((name) => [name, original(interpreter.origins.register(name))]));
  return callerSp && pc && { sp: callerSp, pc, registers };
}
