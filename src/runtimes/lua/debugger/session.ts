/** Debugs the Lua VMs of one process: learns of them and of their chunks, and keeps the agent's plan true. */
import type {
  Frame,
  GuestBreakpoint,
  GuestEvaluation,
  GuestEvent,
  GuestPlan,
  GuestSession,
  GuestStep,
  Thread,
  Variable,
} from '../../../api';
import { startOf } from '../../file-start';
import { MAX_PATH, realFileOfChunk } from '../../lua-common/chunks';
import {
  Bindings,
  MAX_ENTRIES_SEEN,
  MAX_ROWS,
  NOT_YET,
  notLoaded,
  OTHER_STATE,
  refusalOf,
  TrapSets,
} from '../../lua-common/debugging';
import { about } from '../about';
import { functionOf } from '../detect';
import { handleOf } from '../rows';
import { readCall, topRecordOf, type Call } from '../stack/calls';
import { globalOf, isOpen, isState } from '../stack/states';
import { CFunctions } from './c-functions';
import type { Debuggee } from './debuggee';
import { Evaluator } from './evaluator';
import { AgentMemory } from './memory';
import { Report } from './reports';
import { Sites } from './sites';
import { LuaStep } from './step';
import { Vms } from './vms';

const NOT_LOADED = notLoaded(about.product);
const BYTECODE_START = '\x1b';

export class LuaSession implements GuestSession {
  private breakpoints: GuestBreakpoint[] = [];
  /** All that there have been: a thread may be on its way to report one that has just gone. */
  private readonly everSet = new Map<number, GuestBreakpoint>();
  private step?: LuaStep;
  /** That of the last plan, which may have ended. */
  private stepId?: number;
  private memory?: AgentMemory;
  private hasPlan = false;
  private refusal?: string;
  private readonly vms: Vms;
  private readonly sites: Sites;
  private readonly traps: TrapSets;
  private readonly bindings: Bindings;
  private readonly evaluator: Evaluator;
  private readonly cFunctions: CFunctions;
  /** The Lua threads that are to call the agent, each with whether that may end the step. */
  private readonly summoned = new Map<bigint, boolean>();
  /** Where the interpreter goes on, for a plan that came when no code could be called. */
  private resumePoints: bigint[] = [];
  private entriesLeft = 0;
  /** At a stop after a call has returned, the Lua thread and the line of that call. */
  private returned?: { state: bigint; line: number };

  constructor(private readonly lua: Debuggee) {
    this.vms = new Vms();
    this.sites = new Sites(lua);
    this.traps = new TrapSets(lua.guest);
    this.bindings = new Bindings(lua.guest);
    this.evaluator = new Evaluator(lua);
    this.cFunctions = new CFunctions(lua);
  }

  apply({ breakpoints, step }: GuestPlan): void {
    const { guest } = this.lua;
    if (!this.hasPlan) this.adoptAgent();
    this.hasPlan = true;
    const added = breakpoints.filter(({ id }) => !this.everSet.has(id));
    for (const breakpoint of added) this.everSet.set(breakpoint.id, breakpoint);
    this.breakpoints = breakpoints;
    this.sites.keepOnly(breakpoints);
    if (step?.id !== this.stepId) this.step = step && this.beginStep(step);
    this.stepId = step?.id;

    // With no threads the process is new, and each VM shows as it loads a chunk, or has its parent's agent.
    const threads = added.length ? guest.threads() : [];
    for (const thread of threads) guest.inThread(thread, () => this.summonStack());
    if (threads.length) this.entriesLeft = MAX_ENTRIES_SEEN;
    if (added.length) this.vms.markAllStale();
    if (!breakpoints.length && !this.step) this.standDown();

    const mayRun = this.vms.stale.length > 0 && guest.canRun;
    for (const { id } of added)
      this.bindings.set(id, { reason: this.refusal ?? (mayRun || !threads.length ? NOT_LOADED : NOT_YET) });
    this.update(mayRun);
    if (mayRun && added.length) this.bindAhead(threads);
  }

  canStep(): boolean {
    return this.refusal === undefined;
  }

  nativeFunctions(): bigint[] {
    const start = this.step?.start;
    return start ? this.cFunctions.reachableFrom(start) : [];
  }

  isStepSuspended(): boolean {
    return this.step?.isSuspended ?? false;
  }

  evaluate(request: GuestEvaluation): Variable {
    const { memory, lua } = this;
    const thread = lua.guest.stoppedThread;
    if (!memory || !thread) throw new Error(OTHER_STATE);
    return lua.guest.inThread(thread, () => this.evaluator.evaluate(memory, this.stopOf(thread), request));
  }

  /** After a call has returned, the next instruction may be on a later line. The step has ended on the call's. */
  *filter(rows: Iterable<Frame>): Iterable<Frame> {
    let stop = this.lua.guest.stoppedThread && this.returned;
    for (const row of rows) {
      const line = stop && handleOf(row)?.state === stop.state ? stop.line : undefined;
      if (line !== undefined) stop = undefined;
      yield line !== undefined && row.source ? { ...row, source: { ...row.source, line } } : row;
    }
  }

  disconnect(): void {
    this.memory?.setPlan(undefined);
  }

  private adoptAgent(): void {
    const { lua } = this;
    this.memory = AgentMemory.find(lua);
    for (const global of this.memory?.plannedVms() ?? []) if (isOpen(lua, global)) this.vms.markStale(global);
  }

  private standDown(): void {
    this.vms.unhookAll();
    this.summoned.clear();
  }

  /** Makes the agent's plan true. With `mayRun` it loads the agent if need be, and else leaves that to a trap. */
  private update(mayRun = false): void {
    const { vms, step } = this;
    if (!this.memory && mayRun && !this.refusal) this.loadAgent();
    const { memory } = this;
    if (memory) {
      const isWanted = this.breakpoints.length > 0 || this.stepId !== undefined;
      const plan = { sites: this.sites.all, staleVms: vms.stale, freshVms: vms.fresh, watch: step?.watch };
      memory.setPlan(isWanted ? plan : undefined);
      for (const [state, isAwaited] of this.summoned) memory.summon(state, isAwaited);
    }
    // A thread may be collected once the program runs.
    this.summoned.clear();
    this.updateTraps();
  }

  private loadAgent(): void {
    try {
      this.memory = AgentMemory.load(this.lua);
    } catch (error) {
      const reason = (this.refusal = refusalOf((error as Error).message));
      for (const { id } of this.breakpoints) this.bindings.set(id, { reason, isFinal: true });
    }
  }

  /** For a trap's handler. The first time, that takes a stop. */
  private serve(state: bigint): GuestEvent | undefined {
    this.summoned.set(state, false);
    if (this.memory || this.refusal) return void this.update();
    return { kind: 'work', run: () => void this.update(true) };
  }

  /** Binds at once in the VMs that no other thread can change meanwhile. This only reads them. */
  private bindAhead(threads: Thread[]): void {
    const { lua, memory, vms } = this;
    if (!memory || vms.surveyed !== undefined) return;
    const own = threads.length === 1 ? vms.stale : [...this.luaCalls()].map(({ call }) => globalOf(lua, call.state));
    for (const global of new Set(own)) {
      try {
        lua.guest.call(memory.entryOf('survey'), global, 0);
      } catch {
        // The stop has fallen while an object was half made. The agent's own survey is still to come.
        continue;
      }
      this.resolve(memory);
    }
    this.update();
  }

  private resolve(memory: AgentMemory): void {
    const found = this.sites.resolve(memory, this.breakpoints);
    for (const { id } of this.breakpoints) this.bindings.set(id, found.get(id) ?? { reason: NOT_LOADED });
  }

  /** Those of the current thread that run Lua functions, innermost first. */
  private *luaCalls(): Generator<{ call: Call; row: Frame }, void> {
    let count = 0;
    for (const row of this.lua.guest.rows()) {
      if (++count > MAX_ROWS) return;
      const handle = handleOf(row);
      if (handle && !handle.isC) yield { call: readCall(this.lua, handle.state, handle.record), row };
    }
  }

  /** Has each VM on the current thread's stack call the agent. */
  private summonStack(): void {
    for (const { call, row } of this.luaCalls()) {
      if (this.summoned.has(call.state)) continue;
      this.vms.note(globalOf(this.lua, call.state));
      this.summoned.set(call.state, false);
      if (!this.memory) this.resumePoints.push(row.pc);
    }
  }

  /** The report at which the current thread has stopped the program, if it has. */
  private stopOf(thread: Thread): Report | undefined {
    const { lua, memory } = this;
    const isStopped =
      lua.guest.stoppedThread?.id === thread.id && lua.guest.register('pc') === memory?.entryOf('marker');
    return isStopped ? new Report(lua) : undefined;
  }

  private beginStep(request: GuestStep): LuaStep {
    const { lua } = this;
    return lua.guest.inThread(request.thread, () => {
      const stop = this.stopOf(request.thread);
      const [first] = stop ? [] : this.luaCalls();
      const call = stop ? this.topCallOf(stop) : first?.call;
      const line = stop
        ? (this.returned?.line ?? call?.function?.prototype?.line(call.position))
        : first?.row.source?.line;
      const step = new LuaStep(lua, request, call, line);
      if (!call) return step;
      step.vms.add(globalOf(lua, call.state));
      this.vms.hook(globalOf(lua, call.state));
      if (first) this.summonStack();
      if (first && request.kind === 'return' && call.isTop) this.summoned.set(call.state, true);
      return step;
    });
  }

  private topCallOf({ state }: Report): Call {
    return readCall(this.lua, state, topRecordOf(this.lua, state));
  }

  private updateTraps(): void {
    const { lua, memory, traps, vms } = this;
    const at =
      (...names: string[]) =>
      (): bigint[] =>
        names.flatMap((name) => functionOf(lua, name) ?? []);
    const { call, protectedCall } = lua.layout.api;
    const hasBreakpoints = this.breakpoints.length > 0 && !this.refusal;
    const lacksAgent = !memory && !this.refusal && vms.stale.length > 0;
    const seeksVms = this.step?.request.kind === 'enter' || (hasBreakpoints && this.entriesLeft > 0);
    traps.keep(
      'marker',
      memory !== undefined,
      () => (memory ? [memory.entryOf('marker')] : []),
      () => memory && this.onReport(memory),
    );
    traps.keep('load', hasBreakpoints, at('lua_load'), () => this.onLoad());
    traps.keep('close', vms.count > 0, at('lua_close'), () => this.onClose());
    traps.keep(
      'hook',
      vms.stale.length + vms.fresh.length > 0,
      at('lua_sethook', 'lua_gethook', 'lua_gethookmask'),
      () => this.onUseOfHook(),
    );
    traps.keep('entry', seeksVms, at(call, protectedCall, 'lua_resume'), () => this.onEntry());
    traps.keep(
      'run',
      lacksAgent,
      () => this.resumePoints.splice(0),
      () => ({ kind: 'work', run: () => this.onRun() }),
    );
  }

  private onRun(): undefined {
    const { guest } = this.lua;
    for (const thread of guest.threads()) guest.inThread(thread, () => this.summonStack());
    this.update(true);
  }

  /** For a trap at a function's first instruction. */
  private afterReturn(handler: () => GuestEvent | undefined): undefined {
    const { guest } = this.lua;
    const [{ id }, sp] = [guest.thread, guest.register('sp')];
    const trap = guest.trap(guest.returnAddress(), () => {
      if (guest.thread.id !== id || guest.register('sp') < sp) return undefined;
      trap.remove();
      return handler();
    });
  }

  /** A chunk is about to be compiled. A file of bytecode brings its own name, and so may have any file's breakpoints. */
  private onLoad(): undefined {
    const { lua } = this;
    const [state, name] = [lua.guest.argument(0), lua.guest.argument(3)];
    if (!isState(lua, state)) return;
    const global = globalOf(lua, state);
    if (this.vms.note(global)) this.updateTraps();
    const file = name ? realFileOfChunk(lua, () => Buffer.from(lua.guest.readCString(name, MAX_PATH))) : undefined;
    if (!file || !(this.breakpoints.some(({ path }) => path === file) || startOf(file, 1) === BYTECODE_START)) return;
    this.afterReturn(() => {
      this.vms.markStale(global);
      return this.serve(state);
    });
  }

  /** The program reads or sets a thread's hook. The agent steps aside for that, and then puts itself in front again. */
  private onUseOfHook(): undefined {
    const { lua, memory } = this;
    const state = lua.guest.argument(0);
    const isHooked = (): boolean => isState(lua, state) && this.vms.isHooked(globalOf(lua, state));
    if (!memory || !isHooked()) return;
    memory.release(state);
    this.afterReturn(() => void (isHooked() && memory.summon(state)));
  }

  /** C calls into a VM, which may not be known yet, or have had no chance to call the agent. */
  private onEntry(): GuestEvent | undefined {
    const { lua, step, vms } = this;
    const state = lua.guest.argument(0);
    if (!isState(lua, state)) return undefined;
    const global = globalOf(lua, state);
    const isEntered =
      step?.request.kind === 'enter' && step.request.thread.id === lua.guest.thread.id && !step.vms.has(global);
    if (isEntered) step.vms.add(global);
    if (vms.note(global) || isEntered) vms.hook(global);
    if (isEntered || vms.isStale(global)) return this.serve(state);
    if (--this.entriesLeft === 0) this.updateTraps();
    return undefined;
  }

  private onClose(): undefined {
    const { lua } = this;
    const state = lua.guest.argument(0);
    if (!isState(lua, state)) return;
    this.vms.forget(globalOf(lua, state));
    this.step?.vms.delete(globalOf(lua, state));
    this.update();
  }

  private onReport(memory: AgentMemory): GuestEvent | undefined {
    const { lua, vms } = this;
    const report = new Report(lua);
    // gdb can tell of one arrival twice.
    if (report.isAnswered) return undefined;
    const isSurveyed = report.kind === 'stale' && vms.beginSurvey(globalOf(lua, report.state));
    report.answer(isSurveyed ? 'survey' : 'go');
    switch (report.kind) {
      case 'surveyed':
        this.resolve(memory);
        vms.endSurvey();
        return void this.update();
      case 'evaluated':
        return this.evaluator.onEvaluated(memory, report);
      case 'line':
      case 'returned':
        return this.onInstruction(memory, report, report.kind);
      default:
        return undefined;
    }
  }

  private onInstruction(memory: AgentMemory, report: Report, event: 'line' | 'returned'): GuestEvent | undefined {
    const { lua } = this;
    const hits = event === 'line' ? report.hits(this.everSet) : [];
    const step = this.step?.request.thread.id === lua.guest.thread.id ? this.step : undefined;
    const call = this.topCallOf(report);
    const ends = step?.endsAt(call, event) ?? false;
    this.returned = undefined;
    const prototype = call.function?.prototype;
    if (ends && event === 'returned' && prototype) {
      const position = prototype.positionBefore(memory.read('returnPc')) ?? call.position;
      this.returned = { state: report.state, line: prototype.line(position) };
    }
    if (ends) this.step = undefined;
    if (step) this.update();
    return hits.length || ends ? { kind: 'line', hits, endsStep: ends ? step?.request.id : undefined } : undefined;
  }
}
