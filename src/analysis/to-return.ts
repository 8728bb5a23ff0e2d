/** Finds a frame's caller without knowing its function: by interpreting from the pc to a return or a tail call. */
import { outcomeOf } from './callees';
import type { Code } from './code';
import { Budget, Flow, type Point } from './flow';
import type { Instruction } from './instructions';
import type { Recipe, Unknown } from './recipe';
import { Interpreter, type State } from './state';
import { distance, loadedFrom, originalOf, plus, same, WORD, type Known, type Value } from './values';

export interface ForwardQuery {
  pc: bigint;
  /** The call that the frame is waiting in, if it is. */
  call?: Instruction;
  /** Where the function is known to end. */
  end?: bigint;
  /** Registers that are known to lie at some distance from the stack pointer. */
  nearSp?: [name: string, distance: bigint][];
  /** Where an indirect jump is about to go. */
  jump?: { from: bigint; to: bigint };
}

const MAX_STEPS = 20_000;

/** One recipe for each exit that was reached. They must all lead to the same caller. */
export function interpretToReturn(code: Code, query: ForwardQuery): Recipe[] | Unknown {
  const { pc, call, end, nearSp, jump } = query;
  const key = `forward ${pc} ${call?.address} ${end} ${nearSp?.join()} ${jump?.from} ${jump?.to}`;
  return code.remember(key, () => new ForwardSearch(code, query).run());
}

class ForwardSearch {
  private readonly interpreter: Interpreter;
  private readonly flow: Flow;
  private readonly crossed = new Set<Instruction>();
  /** For each address, the last call on the first way there that is not known to return. */
  private readonly behind = new Map<bigint, Instruction | undefined>();

  constructor(
    private readonly code: Code,
    private readonly query: ForwardQuery,
  ) {
    const { jump } = query;
    this.interpreter = new Interpreter(code.isa);
    this.flow = new Flow(code, this.interpreter, new Budget(MAX_STEPS), {
      admits: (address, _state, from) => this.noteEdge(address, from),
      crosses: (call) => this.crossed.has(call),
      targetOf: ({ address }) => (address === jump?.from ? jump.to : undefined),
    });
  }

  /** Any call might not return, so the ways out that cross the fewest calls decide. */
  run(): Recipe[] | Unknown {
    const { code, flow, interpreter } = this;
    const { pc, call, nearSp = [] } = this.query;
    const sp = interpreter.origins.register(code.isa.sp);
    let state = nearSp.reduce(
      (last, [name, gap]) => interpreter.with(last, name, plus(sp, gap)),
      interpreter.initial(),
    );
    if (call) {
      if (!this.mayReturn(call)) return { unknown: 'it is in a call that does not return' };
      state = interpreter.afterCall(state);
    }
    const isProbe = ({ compares }: Instruction): boolean => !!compares?.includes(code.isa.sp);
    flow.enter(pc, state, call ?? code.before(pc, [code.isa.compareLength], isProbe));

    let overwritten = false;
    for (;;) {
      if (!flow.settle()) return { unknown: 'the way to its return is too long' };
      const exits = flow.exits.filter((exit) => this.leavesFunction(exit));
      const recipes = exits.flatMap((exit) => this.recipeAt(exit) ?? []);
      const isCertain = ({ instruction }: Point): boolean => !this.behind.get(instruction.address);
      overwritten ||= exits.some((exit) => isCertain(exit) && !this.recipeAt(exit));
      if (overwritten) break;
      if (recipes.length > 0) return recipes;

      const waiting = flow.calls.filter(({ instruction }) => !this.crossed.has(instruction));
      const possible = waiting.filter(({ instruction }) => this.mayReturn(instruction));
      const sure = possible.filter(({ instruction }) => !this.isDoubtful(instruction));
      if (possible.length === 0) {
        overwritten = exits.length > 0;
        break;
      }
      for (const point of sure.length > 0 ? sure : possible) {
        this.crossed.add(point.instruction);
        flow.revisit(point);
      }
    }
    return { unknown: overwritten ? 'its return address cannot be traced' : 'no way to a return was found' };
  }

  private noteEdge(address: bigint, from: Instruction | undefined): boolean {
    if (this.behind.has(address)) return true;
    const doubtful = from?.control.kind === 'call' && this.isDoubtful(from);
    this.behind.set(address, doubtful ? from : from && this.behind.get(from.address));
    return true;
  }

  private isDoubtful(call: Instruction): boolean {
    return outcomeOf(this.code, call) === 'unsure';
  }

  private mayReturn(call: Instruction): boolean {
    return call.end !== this.query.end && outcomeOf(this.code, call) !== 'never';
  }

  /** An indirect jump may stay in the function, as for a switch, unless the frame was taken down on the way to it. */
  private leavesFunction({ instruction, state }: Point): boolean {
    const { control } = instruction;
    if (control.kind !== 'indirect' || control.linked) return true;
    const { isa } = this.code;
    const sp = this.interpreter.get(state, isa.sp);
    // The last word below the stack pointer is the first that a prologue saves.
    const wasPopped = (name: string): boolean => {
      const value = this.interpreter.get(state, name);
      const savedOnTheWay = state.slots.findLast((slot) => slot.saved && same(slot.value, value));
      const gap = distance(sp, savedOnTheWay ?? loadedFrom(value));
      return gap !== undefined && (isa.link ? gap > 0n : gap === BigInt(WORD));
    };
    return (isa.link ? [isa.link] : isa.calleeSaved).some(wasPopped);
  }

  private recipeAt({ instruction, state: before }: Point): Recipe | undefined {
    const { interpreter } = this;
    const { isa } = this.code;
    const state = interpreter.execute(before, instruction);
    const { sp, pc } = this.returnFrom(instruction, state);
    if (!sp?.origin || sp.origin.kind === 'result' || !pc) return undefined;
    const slot = loadedFrom(pc);
    if (!slot && !originalOf(pc)) return undefined;

    // Past a call that never returns comes, as a rule, code that has no frame yet: the next function, say.
    const misaligned: Known[] = [];
    for (let call = this.behind.get(instruction.address); call; call = this.callBehind(call)) {
      const atCall = this.spAt(call);
      const frameSize = distance(slot, atCall);
      if (frameSize !== undefined && frameSize < 0n) return undefined;
      if (atCall && frameSize === 0n && !isa.link) misaligned.push(atCall);
    }
    const registers = new Map(isa.calleeSaved.map((name) => [name, this.restored(state, name)]));
    return { sp, pc, registers, stores: state.slots, misaligned };
  }

  private callBehind(call: Instruction): Instruction | undefined {
    return call === this.query.call ? undefined : this.behind.get(call.address);
  }

  private spAt(call: Instruction): Value {
    const { sp } = this.code.isa;
    if (call === this.query.call) return this.interpreter.origins.register(sp);
    const point = this.flow.points.get(call.address);
    return point && this.interpreter.get(point.state, sp);
  }

  private returnFrom({ control }: Instruction, state: State): { sp: Value; pc: Value } {
    const { interpreter } = this;
    const { isa } = this.code;
    const sp = interpreter.get(state, isa.sp);
    if (control.kind === 'return') return { sp, pc: interpreter.compute(state, control.to) };
    if (isa.link) return { sp, pc: interpreter.get(state, isa.link) };
    return { sp: sp && plus(sp, BigInt(WORD)), pc: interpreter.load(state, sp) };
  }

  /** A register that ends up with a value of the function's own making has lost the caller's. */
  private restored(state: State, name: string): Value {
    const value = this.interpreter.get(state, name);
    const related = this.query.nearSp?.some(([other]) => other === name);
    return loadedFrom(value) || originalOf(value) || related ? value : undefined;
  }
}
