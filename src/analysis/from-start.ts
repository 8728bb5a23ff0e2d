/** Finds a frame's caller by interpreting its function from the start. */
import { outcomeOf } from './callees';
import type { Code } from './code';
import { Budget, Flow, type Point } from './flow';
import type { Instruction } from './instructions';
import { Interpreter, joinStates, PUSHED_RETURN_ADDRESS, type State } from './state';
import { distance, plus, same, WORD, type Known } from './values';

export interface Range {
  start: bigint;
  end: bigint;
}

/** A function's code. No call is taken to return to an address outside it. */
export interface Bounds extends Range {
  /** The rarely run part, where the compiler has set that apart. */
  cold?: Range;
  /** False if the function may go on beyond `end`. */
  whole: boolean;
}

export function boundsKey({ start, end, whole, cold }: Bounds): string {
  return `${start} ${end} ${whole} ${cold?.start}`;
}

const MAX_STEPS = 200_000;
const MAX_PADDING = 16;

/** `undefined` if the code does not behave as a function that starts there, or is too large. */
export function interpretFunction(code: Code, bounds: Bounds): FunctionStates | undefined {
  return code.remember(`function ${boundsKey(bounds)}`, () => {
    const budget = new Budget(MAX_STEPS);
    const deadEnds = new Set<Instruction>();
    // Each contradiction shows a call that does not return, or that the hidden blocks were misjudged.
    for (let withHidden = bounds.whole; !budget.exhausted;) {
      const known = deadEnds.size;
      const states = new FunctionStates(code, bounds, budget, deadEnds);
      const sound = states.followFromEntry();
      if (deadEnds.size > known) continue;
      if (!sound) break;
      const hiddenSound = !withHidden || states.followHiddenBlocks();
      if (deadEnds.size > known) continue;
      if (hiddenSound) return states;
      withHidden = false;
    }
    return undefined;
  });
}

/** What holds before each instruction of a function, in terms of the registers at its entry. */
export class FunctionStates {
  readonly interpreter: Interpreter;
  readonly entrySp: Known;
  readonly returnAddress: Known;
  private readonly flow: Flow;
  /** The calls that lead to each address, with the states after them, and the states from other edges. */
  private readonly arrivals = new Map<bigint, { call?: Instruction; returned?: State; branched?: State }>();
  private readonly crossed = new Set<Instruction>();
  /** Counts the edges that met a frame of another size. */
  private clashes = 0;

  constructor(
    private readonly code: Code,
    private readonly bounds: Bounds,
    private readonly budget: Budget,
    private readonly deadEnds: Set<Instruction>,
  ) {
    this.interpreter = new Interpreter(code.isa);
    this.entrySp = this.interpreter.origins.register(code.isa.sp);
    this.returnAddress = this.interpreter.origins.register(code.isa.link ?? PUSHED_RETURN_ADDRESS);
    this.flow = new Flow(code, this.interpreter, budget, {
      admits: (address, state, from) => this.admits(address, state, from),
      crosses: (call) => this.crossed.has(call),
    });
  }

  at(address: bigint): Point | undefined {
    return this.flow.points.get(address);
  }

  followFromEntry(): boolean {
    const { interpreter, entrySp } = this;
    const entry = interpreter.initial();
    const pushed = (): State => interpreter.store(entry, entrySp, WORD, this.returnAddress);
    this.flow.enter(this.bounds.start, this.code.isa.link ? entry : pushed());
    return this.settle() && this.keepsConvention();
  }

  /**
   * Blocks that no branch names are entered through a jump table, or by an exception during a call.
   * They get what holds at all such places.
   */
  followHiddenBlocks(): boolean {
    const { flow, interpreter } = this;
    const jumps = flow.exits.filter(({ instruction: { control } }) => control.kind === 'indirect' && !control.linked);
    const framed = jumps.filter(({ state }) => !this.isAsAtEntry(state));
    const calls = flow.calls.filter(({ instruction }) => this.contains(instruction.address));
    const sources = framed.length > 0 ? framed : calls.length > 0 ? this.withoutStackArguments(calls) : jumps;
    const states = sources.map(({ state, instruction }) => interpreter.execute(state, instruction));
    if (states.length === 0) return true;
    const shared = states.reduce(joinStates);
    const clashesBefore = this.clashes;

    // The cold part needs no filling: jumps lead to all of it, unless it belongs to a namesake of this function.
    return this.fillGaps(shared) && this.keepsConvention() && this.clashes === clashesBefore;
  }

  private fillGaps(shared: State): boolean {
    const { code, flow } = this;
    const { start, end } = this.bounds;
    for (let address = start; address < end;) {
      const instruction = code.at(address);
      if (!instruction || !this.budget.spend()) return false;
      if (!flow.points.has(address) && !instruction.padding && instruction.control.kind !== 'stop') {
        flow.enter(address, shared);
        if (!this.settle()) return false;
      }
      address = instruction.end;
    }
    return true;
  }

  /** An exception's handler starts with the arguments of the call popped. */
  private withoutStackArguments(calls: Point[]): Point[] {
    const depths = calls.map(({ state }) => this.depth(state));
    if (depths.includes(undefined)) return calls;
    const least = (depths as bigint[]).reduce((a, b) => (a < b ? a : b));
    return calls.filter((_, index) => depths[index] === least);
  }

  /** False if the budget ran out, or if a call turned out not to return. */
  private settle(): boolean {
    const { flow } = this;
    for (const known = this.deadEnds.size; flow.settle() && this.deadEnds.size === known;) {
      const waiting = flow.calls.filter(
        ({ instruction }) => !this.crossed.has(instruction) && this.returns(instruction),
      );
      if (waiting.length === 0) return true;
      for (const point of waiting) {
        this.crossed.add(point.instruction);
        flow.revisit(point);
      }
    }
    return false;
  }

  private returns(call: Instruction): boolean {
    const { code } = this;
    return this.contains(this.pastPadding(call.end)) && !this.deadEnds.has(call) && outcomeOf(code, call) !== 'never';
  }

  private admits(address: bigint, state: State, from: Instruction | undefined): boolean {
    const known = this.at(address);
    if (known && this.depth(known.state) !== undefined && this.clash(known.state, state)) this.clashes++;
    if (!from || from.control.kind === 'next') return true;
    const isTailCall = this.bounds.whole && !this.contains(address) && this.isAsAtEntry(state);
    if (isTailCall) return false;
    const landing = this.pastPadding(address);
    const arrival = this.arrivals.get(landing) ?? {};
    this.arrivals.set(landing, arrival);
    if (from.control.kind === 'call') Object.assign(arrival, { call: from, returned: arrival.returned ?? state });
    else arrival.branched ??= state;
    const { call, returned, branched } = arrival;
    if (call && returned && branched && this.clash(returned, branched)) {
      if (outcomeOf(this.code, call) === 'unsure') this.deadEnds.add(call);
    }
    return true;
  }

  /** Whether two states have frames of different sizes, and no frame pointer that would allow it. */
  private clash(a: State, b: State): boolean {
    const { isa } = this.code;
    const [ours, theirs] = [a, b].map((state) => this.interpreter.get(state, isa.fp));
    const hasFramePointer = ours?.origin === this.entrySp.origin && same(ours, theirs);
    return !hasFramePointer && !same(this.interpreter.get(a, isa.sp), this.interpreter.get(b, isa.sp));
  }

  /** A wrong start, such as that of a function's cold part, shows in returns and calls that make no sense. */
  private keepsConvention(): boolean {
    const { flow, interpreter, code } = this;
    const balanced = flow.exits.every(({ instruction, state }) => {
      if (instruction.control.kind !== 'return') return true;
      const depth = this.depth(interpreter.execute(state, instruction));
      return depth === undefined || depth === (code.isa.link ? 0n : -BigInt(WORD));
    });
    const framed = flow.calls.every(({ instruction, state }) => {
      const depth = this.depth(state);
      if (depth === undefined || depth > 0n) return true;
      // A compiler may call a function of its own without aligning the stack.
      return depth === 0n && !code.isa.link && (outcomeOf(code, instruction) === 'returns' || this.reachesReturn());
    });
    return balanced && framed;
  }

  private reachesReturn(): boolean {
    return this.flow.exits.some(({ instruction }) => instruction.control.kind === 'return');
  }

  /** How far the stack pointer lies below its value at the entry. */
  private depth(state: State): bigint | undefined {
    return distance(this.entrySp, this.interpreter.get(state, this.code.isa.sp));
  }

  private isAsAtEntry(state: State): boolean {
    return this.depth(state) === 0n;
  }

  private contains(address: bigint): boolean {
    return [this.bounds, this.bounds.cold].some((range) => range && range.start <= address && address < range.end);
  }

  private pastPadding(first: bigint): bigint {
    let address = first;
    for (let count = 0, found; count < MAX_PADDING && (found = this.code.at(address))?.padding; count++) {
      address = found.end;
    }
    return address;
  }

  /** The caller's stack pointer. */
  get callerSp(): Known {
    return this.code.isa.link ? this.entrySp : plus(this.entrySp, BigInt(WORD));
  }
}
