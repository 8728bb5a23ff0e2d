/** Decides where a step ends. The stubs call the agent only at the instructions that `watch` describes. */
import { existsSync } from 'node:fs';
import { attempt, type GuestStep } from '../../../api';
import { fileOf } from '../chunks';
import type { Prototype } from '../values/prototype';
import type { Debuggee } from './debuggee';
import { exposeLoop } from './loops';
import { NO_WATCH, type Watch } from './memory';
import { callerOf, stackOf, type Place } from './places';

/** After so many visits to code without lines, Step Into gives up looking for a call in there. */
const MAX_VISITS = 200;
const ANY_DEPTH = 1n << 32n;

export class LuaStep {
  private kind: GuestStep['kind'];
  /** Set while the origin's coroutine is suspended in a call that is being stepped over. */
  private isWaiting = false;
  private visits = 0;
  /** The instructions that are passed without a call of the agent. */
  private skipped: Pick<Watch, 'skipDepth' | 'skipStart' | 'skipEnd'> & { state?: bigint } = NO_WATCH;

  /** Without an origin, as outside Lua, the step ends at the first line that runs. */
  constructor(
    private readonly lua: Debuggee,
    readonly request: GuestStep,
    public origin: Place | undefined,
    private line = origin?.position && !origin.prototype.isStripped
      ? origin.prototype.line(origin.position)
      : undefined,
  ) {
    this.kind = request.kind;
    if (origin && this.staysInLine) this.skipLine(origin);
  }

  private get staysInLine(): boolean {
    return this.kind === 'over' || this.kind === 'into';
  }

  private get entersCalls(): boolean {
    return this.kind === 'into' || this.kind === 'enter';
  }

  /** A call that yields, such as a scheduler's `sleep`, is stepped over like any other: until it returns. */
  get isSuspended(): boolean {
    const { lua, origin } = this;
    if (!origin || this.entersCalls) return false;
    const { status, base } = lua.layout.state.at(lua.target, origin.state);
    if (status !== lua.layout.suspendedStatus) return false;
    const yielding = attempt(() => callerOf(lua, origin.state, base - stackOf(lua, origin.state)));
    return yielding !== undefined && yielding.depth > origin.depth;
  }

  get watch(): Watch {
    const { origin, skipped } = this;
    if (origin && this.isWaiting) return { ...NO_WATCH, stepState: origin.state, stepDepth: ANY_DEPTH };
    if (!origin || this.entersCalls) return { ...NO_WATCH, ...skipped, stepState: skipped.state ?? 0n, stepSp: 0n };
    const stepDepth = this.kind === 'out' ? origin.depth - 1n : origin.depth;
    return { ...NO_WATCH, ...skipped, stepState: origin.state, stepDepth, stepSp: origin.sp };
  }

  /** The functions that must be interpreted: a trace could begin in a callee, and return into either. */
  functions(): Prototype[] {
    return [this.origin, this.caller()].flatMap((place) =>
      place && !place.prototype.isBuiltIn ? place.prototype : [],
    );
  }

  /** Once they are, this makes their loops' heads visible. */
  exposeLoops(): void {
    const { lua, origin } = this;
    if (origin && !origin.prototype.isBuiltIn) {
      for (let position = 1; position < origin.prototype.length; position++)
        exposeLoop(lua, origin.prototype, position);
    }
    const caller = this.caller();
    if (caller && !caller.prototype.isBuiltIn) exposeLoop(lua, caller.prototype, caller.position + 1);
  }

  /** The line to show, if the step ends where a call has just returned: that of the call. */
  endsAfterCall(place: Place): number | undefined {
    const relation = this.relationOf(place);
    const { prototype, position } = place;
    const isBack = relation === 'outer' || (relation === 'same' && ['return', 'enter'].includes(this.kind));
    if (!isBack || position === 1 || !this.hasSource(prototype) || this.hasYieldedInCall(place)) return undefined;
    const { callMultiple, callNext } = this.lua.layout.opcode;
    const { opcode } = prototype.instruction(position - 1);
    return prototype.line(callMultiple <= opcode && opcode <= callNext ? position - 1 : position);
  }

  /** Whether it ends before this instruction. If not, the origin and the watch may have changed. */
  endsAt(place: Place): boolean {
    const { prototype, position } = place;
    const { origin } = this;
    if (origin && this.isWaiting) {
      if (place.state !== origin.state) return false;
      // It may have been resumed from elsewhere.
      this.isWaiting = false;
      origin.sp = place.sp;
    }
    const relation = this.relationOf(place);
    // A step that began in a trace has that trace's stack pointer, which lies below the interpreter's.
    if (origin?.state === place.state && relation !== 'outer' && place.sp > origin.sp) origin.sp = place.sp;
    if (relation === 'same') {
      if (this.kind === 'out') return false;
      // A stripped function has no lines to read.
      if (this.hasSource(prototype) && (!this.staysInLine || prototype.line(position) !== this.line)) return true;
      this.skipLine(place);
    } else if (this.hasYieldedInCall(place)) {
      this.isWaiting = true;
    } else if (this.hasSource(prototype) && (!origin || this.entersCalls)) {
      return true;
    } else if (relation === 'outer' || !origin) {
      // A tail call has taken the origin's place, or the caller has no lines: the step goes on out of that.
      this.origin = place;
      this.kind = this.entersCalls || !origin ? 'into' : 'out';
      this.skipped = NO_WATCH;
      if (this.entersCalls) this.skipLine(place);
    } else if (this.entersCalls) {
      const givesUp = ++this.visits > MAX_VISITS;
      if (givesUp) this.kind = this.kind === 'into' ? 'over' : 'return';
      this.skipped = NO_WATCH;
      if (!givesUp) this.skipLine(place);
    }
    return false;
  }

  private caller(): Omit<Place, 'sp'> | undefined {
    const { lua, origin } = this;
    return origin && attempt(() => callerOf(lua, origin.state, origin.depth));
  }

  private relationOf({ state, depth, sp, prototype }: Place): 'inner' | 'same' | 'outer' {
    const { origin } = this;
    if (!origin) return 'inner';
    if (state !== origin.state) return sp > origin.sp && !this.isWaiting ? 'outer' : 'inner';
    if (depth > origin.depth) return 'inner';
    return depth === origin.depth && prototype.address === origin.prototype.address ? 'same' : 'outer';
  }

  private hasYieldedInCall(place: Place): boolean {
    return place.state !== this.origin?.state && this.isSuspended;
  }

  private hasSource({ isStripped, isBuiltIn, chunkName }: Prototype): boolean {
    if (isStripped || isBuiltIn) return false;
    const file = fileOf(this.lua, chunkName);
    return file === undefined || existsSync(file);
  }

  /** Passes over the run of instructions on a place's line, or over all of a function without source. */
  private skipLine({ state, depth, prototype, position }: Place): void {
    let [first, last] = [0, prototype.length - 1];
    if (this.hasSource(prototype)) {
      if (prototype.line(position) !== this.line) return;
      const lines = prototype.lines();
      for (first = position; lines[first - 1] === this.line;) first--;
      for (last = position; lines[last + 1] === this.line;) last++;
    }
    this.skipped = {
      state,
      skipDepth: depth,
      skipStart: prototype.addressAt(first),
      skipEnd: prototype.addressAt(last + 1),
    };
  }
}
