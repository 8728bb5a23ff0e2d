/** Decides where a step ends. The agent tells only of the events that `watch` describes. */
import { existsSync } from 'node:fs';
import { attempt, type GuestStep } from '../../../api';
import { fileOfChunk } from '../../lua-common/chunks';
import { callsOf, hasFlag, type Call } from '../stack/calls';
import { stackOf, statusOf } from '../stack/states';
import type { Prototype } from '../values/prototype';
import { STATUS } from '../versions';
import type { Debuggee } from './debuggee';
import type { Watch } from './protocol';

/** After so many lines of code without source, Step Into gives up looking for a call in there. */
const MAX_VISITS = 200;

/** Where a Lua call stands, in terms that stay true when its stack moves. */
interface Origin {
  state: bigint;
  /** From the start of the Lua stack to its function, in bytes. */
  depth: bigint;
  prototype: bigint;
}

export class LuaStep {
  /** The global states of the VMs in which it may end. */
  readonly vms = new Set<bigint>();
  private kind: GuestStep['kind'];
  private origin?: Origin;
  /** Set while the origin's coroutine is suspended in a call that is being stepped over. */
  private isWaiting = false;
  private visits = 0;

  /** Without a call to start from, as outside Lua, the step ends at the first line that runs. */
  constructor(
    private readonly lua: Debuggee,
    readonly request: GuestStep,
    readonly start?: Call,
    private line = 0,
  ) {
    this.kind = start ? request.kind : 'enter';
    this.origin = start && this.originAt(start);
    if (this.kind !== 'over' && this.kind !== 'into') this.line = 0;
  }

  get watch(): Watch {
    const { state = 0n, depth = 0n, prototype = 0n } = this.origin ?? {};
    const { line, entersCalls, isWaiting } = this;
    return {
      vms: [...this.vms],
      state,
      depth: this.kind === 'out' ? depth - 1n : depth,
      prototype,
      line,
      entersCalls,
      isWaiting,
    };
  }

  /** A call that yields, such as a scheduler's `sleep`, is stepped over like any other: until it returns. */
  get isSuspended(): boolean {
    const { lua, origin } = this;
    const isYieldInCallee = (state: bigint, depth: bigint): boolean => {
      if (statusOf(lua, state) !== STATUS.yield) return false;
      for (const call of callsOf(lua, state)) if (call.isLua) return this.originAt(call).depth > depth;
      return false;
    };
    return (
      origin !== undefined && !this.entersCalls && attempt(() => isYieldInCallee(origin.state, origin.depth)) === true
    );
  }

  /** Whether it ends at a call's next instruction, which begins a line or follows a return. If not, the watch may change. */
  endsAt(call: Call, event: 'line' | 'returned'): boolean {
    const { origin } = this;
    const prototype = call.function?.prototype;
    if (!prototype) return false;
    if (origin && call.state !== origin.state && this.isSuspended) {
      this.isWaiting = true;
      return false;
    }
    const relation = this.relationOf(call);
    if (call.state === origin?.state) this.isWaiting = false;
    if (relation === 'inner' && (!this.entersCalls || event === 'returned')) return false;
    if (
      relation === 'same' &&
      (this.kind === 'out' || (event === 'line' && prototype.line(call.position) === this.line))
    )
      return false;

    const hasTakenOver =
      relation === 'outer' && event === 'line' && hasFlag(this.lua, call, 'tail') && !this.entersCalls;
    if (this.hasSource(prototype) && !hasTakenOver) return true;
    if (++this.visits > MAX_VISITS && origin && this.entersCalls) this.kind = this.kind === 'into' ? 'over' : 'return';
    if (relation === 'inner') return false;
    // A tail call has taken the origin's place, or the caller has no lines: the step goes on out of that.
    [this.origin, this.line] = [this.originAt(call), 0];
    if (!this.entersCalls) this.kind = 'out';
    return false;
  }

  private get entersCalls(): boolean {
    return this.kind === 'into' || this.kind === 'enter';
  }

  private originAt({ state, functionSlot, function: own }: Call): Origin {
    return { state, depth: functionSlot - stackOf(this.lua, state), prototype: own?.prototype?.address ?? 0n };
  }

  private relationOf(call: Call): 'inner' | 'same' | 'outer' {
    const { lua, origin } = this;
    if (!origin) return 'inner';
    if (call.state !== origin.state) {
      const isRunning = (): boolean =>
        statusOf(lua, origin.state) === STATUS.ok && !callsOf(lua, origin.state).next().done;
      return attempt(isRunning) ? 'inner' : 'outer';
    }
    const { depth, prototype } = this.originAt(call);
    if (depth > origin.depth) return 'inner';
    return depth === origin.depth && prototype === origin.prototype ? 'same' : 'outer';
  }

  private hasSource(prototype: Prototype): boolean {
    if (prototype.isStripped) return false;
    const file = fileOfChunk(this.lua, prototype.chunkName);
    return file === undefined || existsSync(file);
  }
}
