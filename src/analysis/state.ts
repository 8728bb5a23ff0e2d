/** The abstract machine: registers and memory at one point, and how an instruction changes them. */
import { SCRATCH, type Effect, type Expression, type Instruction, type InstructionSet } from './instructions';
import { forgetWhere, joinSlots, read, write, type Slot, type Slots } from './slots';
import * as values from './values';
import { Origins, WORD, type Value } from './values';

export interface State {
  /** In the order of the instruction set's `registers`. */
  readonly registers: readonly Value[];
  readonly slots: Slots;
}

/** Stands for the return address on a processor that pushes it. */
export const PUSHED_RETURN_ADDRESS = 'return address';

export class Interpreter {
  readonly origins = new Origins();
  private readonly indexes: Map<string, number>;
  private readonly survivesCall: boolean[];
  private readonly worthSaving: Set<string | undefined>;

  constructor(
    readonly isa: InstructionSet,
    /** Gives loads from constant addresses their real values. */
    private readonly memory?: values.Concrete,
  ) {
    const names = [...isa.registers, SCRATCH];
    this.indexes = new Map(names.map((name, index) => [name, index]));
    this.survivesCall = names.map((name) => name === isa.sp || isa.calleeSaved.includes(name));
    this.worthSaving = new Set([...isa.calleeSaved, isa.link ?? PUSHED_RETURN_ADDRESS]);
  }

  /** A state in which nothing has been written; by default each register holds its original value. */
  initial(valueOf: (name: string) => Value = (name) => this.origins.register(name)): State {
    return { registers: [...this.isa.registers.map(valueOf), undefined], slots: [] };
  }

  get(state: State, name: string): Value {
    return state.registers[this.indexes.get(name) ?? -1];
  }

  with(state: State, name: string, value: Value): State {
    const index = this.indexes.get(name);
    if (index === undefined || state.registers[index] === value) return state;
    return { registers: state.registers.with(index, value), slots: state.slots };
  }

  /** The state after an instruction; for a call, after the callee has returned. */
  execute(state: State, instruction: Instruction): State {
    const after = instruction.effects.reduce((last, effect) => this.apply(last, effect, instruction.address), state);
    return instruction.control.kind === 'call' ? this.afterCall(after) : after;
  }

  afterCall(state: State): State {
    return {
      registers: state.registers.map((value, index) => (this.survivesCall[index] ? value : undefined)),
      slots: forgetWhere(state.slots, (slot) => !slot.saved || this.isPopped(state, slot)),
    };
  }

  private isOnStack(state: State, { origin }: values.Known): boolean {
    return [this.isa.sp, this.isa.fp].some((name) => this.get(state, name)?.origin === origin);
  }

  /** Whether a slot lies below the stack pointer, where the next call overwrites it. */
  isPopped(state: State, slot: Slot): boolean {
    const sp = this.get(state, this.isa.sp);
    return slot.origin === sp?.origin && slot.offset < sp.offset;
  }

  compute(state: State, expression: Expression): Value {
    switch (expression.kind) {
      case 'unknown':
        return undefined;
      case 'constant':
        return values.constant(expression.value);
      case 'register':
        return this.get(state, expression.name);
      case 'add':
      case 'subtract':
      case 'and':
        return values[expression.kind](this.compute(state, expression.left), this.compute(state, expression.right));
      case 'shiftLeft':
        return values.shiftLeft(this.compute(state, expression.operand), expression.bits);
      case 'extend':
        return values.extend(this.compute(state, expression.operand), expression.bits, expression.signed);
      case 'load':
        return this.load(state, this.compute(state, expression.address), expression.size);
    }
  }

  load(state: State, address: Value, size = WORD): Value {
    if (!address) return undefined;
    if (!address.origin) {
      const found = size <= WORD ? this.memory?.read(BigInt.asUintN(64, address.offset), size) : undefined;
      return found === undefined ? undefined : values.constant(found);
    }
    if (size !== WORD) return undefined;
    const found = read(state.slots, address.origin, address.offset);
    if (found !== 'untouched') return found;
    return address.origin.kind === 'result' ? undefined : this.origins.content(address);
  }

  store(state: State, address: Value, size: number, stored: Value, pushed = false): State {
    const { registers } = state;
    if (!address?.origin) return { registers, slots: forgetWhere(state.slots, (slot) => !slot.saved) };
    const value = size === WORD ? stored : undefined;
    const { origin, offset } = address;
    // A second copy is one of the function's variables.
    const isSavedElsewhere = (slot: Slot): boolean =>
      slot.saved && values.same(slot.value, value) && !values.same(slot, address) && !this.isPopped(state, slot);
    const isSave =
      this.worthSaving.has(values.originalOf(value)) &&
      this.isOnStack(state, address) &&
      !state.slots.some(isSavedElsewhere);
    const saved = !!value && (pushed || isSave);
    return { registers, slots: write(state.slots, { origin, offset, end: offset + BigInt(size), value, saved }) };
  }

  private apply(state: State, effect: Effect, at: bigint): State {
    const value = this.compute(state, effect.value);
    if (effect.kind === 'store') {
      return this.store(state, this.compute(state, effect.address), effect.size, value, effect.pushed);
    }
    // With a name for the new stack pointer, what is saved relative to it can be found again.
    const isNewStack = !value && effect.register === this.isa.sp;
    return this.with(state, effect.register, isNewStack ? this.origins.resultAt(at) : value);
  }
}

/** Gives `ours` itself if it covers `theirs` already. */
export function joinStates(ours: State, theirs: State): State {
  const slots = joinSlots(ours.slots, theirs.slots);
  const covers = ours.registers.every((value, index) => !value || values.same(value, theirs.registers[index]));
  if (covers) return slots === ours.slots ? ours : { registers: ours.registers, slots };
  return { registers: ours.registers.map((value, index) => values.join(value, theirs.registers[index])), slots };
}
