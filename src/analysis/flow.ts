/** Carries states along branches until nothing changes. What to make of calls and exits is left to its user. */
import { outcomeOf } from './callees';
import type { Code } from './code';
import type { Instruction } from './instructions';
import { joinStates, type Interpreter, type State } from './state';

/** An instruction, and what holds before it on every path that was followed. */
export interface Point {
  readonly instruction: Instruction;
  state: State;
  /** The comparison that comes just before it on every such path. */
  compared?: [string, string];
}

/** The instructions that one analysis may interpret. */
export class Budget {
  constructor(private left: number) {}

  spend(): boolean {
    return --this.left >= 0;
  }

  get exhausted(): boolean {
    return this.left < 0;
  }
}

export interface FlowRules {
  /** May refuse an edge. `from` is absent where the flow is entered. */
  admits?(address: bigint, state: State, from: Instruction | undefined): boolean;
  /** Where an indirect jump is known to go. */
  targetOf?(jump: Instruction): bigint | undefined;
  /** Whether the flow goes on after a call. */
  crosses(call: Instruction): boolean;
}

export class Flow {
  readonly points = new Map<bigint, Point>();
  /** In the order in which they were reached. */
  readonly calls: Point[] = [];
  /** Returns, and indirect jumps that were not followed. */
  readonly exits: Point[] = [];
  /** By falling address. Taking the lowest first mostly visits a block after those that lead to it. */
  private readonly queue: Point[] = [];

  constructor(
    private readonly code: Code,
    private readonly interpreter: Interpreter,
    private readonly budget: Budget,
    private readonly rules: FlowRules,
  ) {}

  enter(address: bigint, state: State, from?: Instruction): void {
    if (this.rules.admits?.(address, state, from) === false) return;
    const known = this.points.get(address);
    if (known) {
      const joined = joinStates(known.state, state);
      const compared = known.compared === from?.compares ? known.compared : undefined;
      if (joined === known.state && compared === known.compared) return;
      Object.assign(known, { state: joined, compared });
      return this.revisit(known);
    }
    const instruction = this.code.at(address);
    if (!instruction) return;
    const point = { instruction, state, compared: from?.compares };
    this.points.set(address, point);
    const { kind } = instruction.control;
    if (kind === 'call') this.calls.push(point);
    if (kind === 'return' || (kind === 'indirect' && this.rules.targetOf?.(instruction) === undefined)) {
      this.exits.push(point);
    }
    this.revisit(point);
  }

  revisit(point: Point): void {
    const { address } = point.instruction;
    const index = this.queue.findLastIndex((other) => other.instruction.address >= address);
    if (this.queue[index] !== point) this.queue.splice(index + 1, 0, point);
  }

  /** False if the budget ran out; the states then do not cover every path. */
  settle(): boolean {
    for (let point; (point = this.queue.pop());) {
      if (!this.budget.spend()) return false;
      this.visit(point);
    }
    return !this.budget.exhausted;
  }

  private visit({ instruction, state, compared }: Point): void {
    const { control, end } = instruction;
    const after = this.interpreter.execute(state, instruction);
    switch (control.kind) {
      case 'next':
        return this.enter(end, after, instruction);
      case 'jump':
        return this.enter(control.target, after, instruction);
      case 'branch': {
        const equal = compared && control.takenIf ? this.assumeEqual(after, compared) : after;
        this.enter(control.target, control.takenIf === 'equal' ? equal : after, instruction);
        return this.enter(end, control.takenIf === 'different' ? equal : after, instruction);
      }
      case 'call': {
        if (!this.rules.crosses(instruction)) return;
        const pops = outcomeOf(this.code, instruction) === 'pops';
        return this.enter(end, pops ? this.interpreter.with(after, this.code.isa.sp, undefined) : after, instruction);
      }
      case 'indirect': {
        const target = this.rules.targetOf?.(instruction);
        if (target !== undefined) this.enter(target, after, instruction);
      }
    }
  }

  /** A loop that probes the stack ends when the stack pointer equals a limit, so the limit says where it is. */
  private assumeEqual(state: State, compared: [string, string]): State {
    const { sp } = this.code.isa;
    const other = compared.includes(sp) ? compared.find((name) => name !== sp) : undefined;
    const limit = other === undefined ? undefined : this.interpreter.get(state, other);
    return limit ? this.interpreter.with(state, sp, limit) : state;
  }
}
