/** Debugs the Lua VMs of one process: learns of them and of their chunks, and gives an agent to those that need one. */
import type {
  Frame,
  GuestEvaluation,
  GuestEvent,
  GuestPlan,
  GuestSession,
  GuestStep,
  Thread,
  Variable,
} from '../../../api';
import {
  Bindings,
  MAX_ENTRIES_SEEN,
  MAX_ROWS,
  NO_VARIABLES,
  NOT_YET,
  notLoaded,
  OTHER_STATE,
  refusalOf,
  TrapSets,
} from '../../lua-common/debugging';
import { about } from '../about';
import { AGENT_NAME } from '../agent-page';
import { ownSymbol } from '../detect';
import { isState } from '../stack/states';
import { functionAt } from '../values/functions';
import { addressOf, typeOf } from '../values/objects';
import { Agent } from './agent';
import type { Debuggee } from './debuggee';
import { findPages, globalOfPage, mapPage } from './memory';
import { handleOf, placeOfAgent, placeOfRow, stackOf } from './places';
import { realFileOf } from './sites';
import { LuaStep } from './step';

/** Through these, C calls into a VM that may not be known yet. */
const ENTRIES = ['lua_pcall', 'lua_call', 'lua_cpcall', 'lua_resume'];
const NOT_LOADED = notLoaded(about.product);

export class LuaSession implements GuestSession {
  private plan: GuestPlan = { breakpoints: [], stopsAtUncaught: false, wantsAgent: false };
  /** By its global state, each VM that has been seen, with its agent if it has one. */
  private readonly vms = new Map<bigint, Agent | undefined>();
  /** Those that need an agent, and have not had the chance. */
  private readonly waiting = new Set<bigint>();
  private readonly sparePages: bigint[] = [];
  private readonly traps: TrapSets;
  private readonly bindings: Bindings;
  private step?: { plan: LuaStep; globals: Set<bigint> };
  private hasPlan = false;
  private entriesLeft = 0;

  constructor(private readonly lua: Debuggee) {
    this.traps = new TrapSets(lua.guest);
    this.bindings = new Bindings(lua.guest);
  }

  apply(plan: GuestPlan): void {
    const { guest } = this.lua;
    const isFirst = !this.hasPlan;
    const added = plan.breakpoints.filter(({ id }) => !this.bindings.has(id));
    const threads = added.length ? guest.threads() : [];
    this.plan = plan;
    this.hasPlan = true;
    if (isFirst) this.adoptAgents();
    if (plan.step?.id !== this.step?.plan.request.id) this.step = plan.step && this.beginStep(plan.step);
    for (const { id } of added) this.bindings.set(id, { reason: NOT_LOADED });
    // With no threads the process is new, and each VM shows as it loads a chunk, or has its parent's agent.
    if (threads.length) {
      for (const thread of threads) guest.inThread(thread, () => this.noteVmsOnStack());
      this.entriesLeft = MAX_ENTRIES_SEEN;
    }

    for (const [global, agent] of this.vms) {
      if (agent) this.update(global, agent, isFirst);
      else if (added.length || this.step?.globals.has(global)) this.waiting.add(global);
    }
    if (!plan.breakpoints.length && !plan.step) this.waiting.clear();
    if (guest.canRun) this.serveWaiting();
    else if (this.waiting.size) for (const { id } of added) this.bindings.set(id, { reason: NOT_YET });
    if (guest.canRun && added.length) for (const agent of this.vms.values()) agent?.bindAhead();
    this.updateTraps();
  }

  /** C that a trace has called returns into that trace, where only a native step can stop. */
  canStep(thread: Thread): boolean {
    const { guest } = this.lua;
    if (guest.stoppedThread?.id === thread.id) return true;
    return guest.inThread(thread, () => {
      const [row] = this.luaRows();
      return !row || row.level === 0 || !this.runsTrace(this.globalOf(handleOf(row)?.state ?? 0n));
    });
  }

  isStepSuspended(): boolean {
    return this.step?.plan.isSuspended ?? false;
  }

  evaluate(request: GuestEvaluation): Variable {
    const place = placeOfRow(this.lua, request.row);
    if (!place?.position) throw new Error(NO_VARIABLES);
    const agent = this.vms.get(this.globalOf(place.state));
    if (!agent?.isStopped) throw new Error(OTHER_STATE);
    return agent.evaluate(place, request);
  }

  isAgent(row: Frame): boolean {
    return handleOf(row) !== undefined && row.source?.path === AGENT_NAME.slice(1);
  }

  /** After a call has returned, the next instruction may be on a later line. The step has ended on the call's. */
  *filter(rows: Iterable<Frame>): Iterable<Frame> {
    const stop = [...this.vms.values()].find((agent) => agent?.returned)?.returned;
    for (const row of rows) {
      const handle = stop && handleOf(row);
      const isIt = handle && handle.state === stop.state && handle.base === stackOf(this.lua, stop.state) + stop.depth;
      yield isIt && row.source ? { ...row, source: { ...row.source, line: stop.line } } : row;
    }
  }

  disconnect(): void {
    for (const agent of this.vms.values()) agent?.disconnect();
  }

  private globalOf(state: bigint): bigint {
    return this.lua.layout.state.at(this.lua.target, state).global;
  }

  private runsTrace(global: bigint): boolean {
    const { target, vm } = this.lua;
    return target.readPointer(global - vm.offsets.global + vm.offsets.traceBase) !== 0n;
  }

  private adoptAgents(): void {
    for (const page of findPages(this.lua)) {
      const global = globalOfPage(this.lua, page);
      if (global !== undefined) this.addAgent(page, global);
    }
  }

  private addAgent(page: bigint, global: bigint): Agent {
    const agent = new Agent(this.lua, page, global, (found) =>
      found.forEach((binding, id) => this.bindings.set(id, binding)),
    );
    this.vms.set(global, agent);
    return agent;
  }

  private update(global: bigint, agent: Agent, isStale: boolean): void {
    agent.update(this.plan.breakpoints, this.step?.globals.has(global) ? this.step.plan : undefined, isStale);
  }

  /** Needs `canRun`. */
  private serveWaiting(): void {
    for (const global of this.waiting) {
      this.waiting.delete(global);
      const unbound = this.plan.breakpoints.filter(({ id }) => !this.bindings.isBound(id));
      try {
        this.update(global, this.addAgent(this.sparePages.pop() ?? mapPage(this.lua), global), true);
        for (const { id } of unbound) this.bindings.set(id, { reason: NOT_LOADED });
      } catch (error) {
        const reason = refusalOf((error as Error).message);
        for (const { id } of unbound) this.bindings.set(id, { reason });
      }
    }
  }

  /** For a trap's handler: brings a VM up to date, by way of a stop if it needs an agent. */
  private serve(global: bigint, isStale: boolean): GuestEvent | undefined {
    const agent = this.vms.get(global);
    if (agent) return void this.update(global, agent, isStale);
    this.note(global);
    this.waiting.add(global);
    return this.work();
  }

  private work(): GuestEvent {
    const run = (): undefined => {
      this.serveWaiting();
      this.updateTraps();
    };
    return { kind: 'work', run };
  }

  private note(global: bigint): void {
    if (this.vms.has(global)) return;
    this.vms.set(global, undefined);
    this.updateTraps();
  }

  private *luaRows(): Generator<Frame, void> {
    let count = 0;
    for (const row of this.lua.guest.rows()) {
      if (++count > MAX_ROWS) return;
      if (handleOf(row) && !this.isAgent(row)) yield row;
    }
  }

  private noteVmsOnStack(): void {
    for (const row of this.luaRows()) this.note(this.globalOf(handleOf(row)?.state ?? 0n));
  }

  private beginStep(request: GuestStep): NonNullable<LuaSession['step']> {
    const { lua } = this;
    const stopped = this.agentStoppedIn(request.thread);
    if (stopped) {
      const plan = new LuaStep(lua, request, placeOfAgent(lua, stopped.memory), stopped.returned?.line);
      return { plan, globals: new Set([stopped.memory.global]) };
    }
    return lua.guest.inThread(request.thread, () => {
      for (const row of this.luaRows()) {
        // LuaJIT's own functions have no language.
        if (!row.language) continue;
        const global = this.globalOf(handleOf(row)?.state ?? 0n);
        this.note(global);
        return { plan: new LuaStep(lua, request, placeOfRow(lua, row)), globals: new Set([global]) };
      }
      return { plan: new LuaStep(lua, request, undefined), globals: new Set() };
    });
  }

  private agentStoppedIn(thread: Thread): Agent | undefined {
    if (this.lua.guest.stoppedThread?.id !== thread.id) return undefined;
    return [...this.vms.values()].find((agent) => agent?.isStopped);
  }

  private updateTraps(): void {
    const { guest, functions, layout, vm } = this.lua;
    const { breakpoints, step } = this.plan;
    this.traps.keep(
      'load',
      breakpoints.length > 0,
      () => [functions.lua_loadx],
      () => this.onLoad(),
    );
    this.traps.keep(
      'close',
      this.vms.size > 0,
      () => [functions.lua_close],
      () => this.onClose(),
    );
    const seeksVms = step?.kind === 'enter' || (breakpoints.length > 0 && this.entriesLeft > 0);
    this.traps.keep(
      'entry',
      seeksVms,
      () => ENTRIES.flatMap((name) => ownSymbol(guest, name) ?? []),
      () => this.onEntry(),
    );
    // Any Lua code soon runs one of these.
    const { call, jump, return1, getUpvalue } = layout.opcode;
    const handlers = (): bigint[] =>
      [...this.waiting]
        .slice(0, 1)
        .flatMap((global) =>
          [call, jump, return1, getUpvalue].map((opcode) =>
            guest.readPointer(global - vm.offsets.global + vm.offsets.plainHandlers + 8n * BigInt(opcode)),
          ),
        );
    this.traps.keep('run', this.waiting.size > 0 && !guest.canRun, handlers, () => this.work());
  }

  /** A chunk is about to be compiled. A file's is looked at afterwards, since bytecode brings its own name. */
  private onLoad(): undefined {
    const { guest, processor } = this.lua;
    const [state, name] = [guest.argument(0), guest.argument(3)];
    const sp = (): bigint => guest.register('sp');
    this.note(this.globalOf(state));
    if (!name || guest.readCString(name, 1) !== '@') return;
    const returned = processor.returnOf(guest);
    const trap = guest.trap(returned.address, () => {
      if (sp() !== returned.sp) return undefined;
      trap.remove();
      return this.hasBreakpointsAtTop(state) ? this.serve(this.globalOf(state), true) : undefined;
    });
  }

  private hasBreakpointsAtTop(state: bigint): boolean {
    const { lua } = this;
    const value = lua.target.readU64(lua.layout.state.at(lua.target, state).top - lua.layout.slotSize);
    const loaded = typeOf(lua, value) === lua.layout.type.function ? functionAt(lua, addressOf(lua, value)) : undefined;
    const file = loaded?.prototype && realFileOf(lua, loaded.prototype.chunkName);
    return this.plan.breakpoints.some(({ path }) => path === file);
  }

  private onEntry(): GuestEvent | undefined {
    const { lua, step } = this;
    const state = lua.guest.argument(0);
    if (!isState(lua, state)) return undefined;
    const global = this.globalOf(state);
    const { kind, thread } = step?.plan.request ?? {};
    const isEntered = kind === 'enter' && thread?.id === lua.guest.thread.id && !step?.globals.has(global);
    if (isEntered) step?.globals.add(global);
    if (isEntered || (!this.vms.has(global) && this.plan.breakpoints.length > 0)) return this.serve(global, false);
    if (--this.entriesLeft === 0) this.updateTraps();
    return undefined;
  }

  private onClose(): undefined {
    const global = this.globalOf(this.lua.guest.argument(0));
    const agent = this.vms.get(global);
    agent?.close();
    if (agent) this.sparePages.push(agent.memory.page);
    this.vms.delete(global);
    this.waiting.delete(global);
    this.step?.globals.delete(global);
    this.updateTraps();
  }
}
