/**
 * The debugger's side of the agent in one VM. Whenever the agent stands at its marker, its buffer holds the next order:
 * the first piece of work that is outstanding, or else "go".
 */
import {
  attempt,
  type GuestBreakpoint,
  type GuestEvaluation,
  type GuestEvent,
  type GuestLineEvent,
  type Trap,
  type Variable,
} from '../../../api';
import { EVALUATION_TIMEOUT as TIMEOUT, STILL_BUSY } from '../../lua-common/debugging';
import { resultVariable } from '../../lua-common/variables';
import { addressOf } from '../values/objects';
import { luaVariable } from '../values/values';
import type { Debuggee } from './debuggee';
import { exposeLoop } from './loops';
import { AgentMemory, NO_WATCH } from './memory';
import {
  breakpointsOrder,
  evaluationOrder,
  hitsOf,
  messageOf,
  plainOrder,
  readReport,
  stepOrder,
  textOf,
  type Report,
} from './orders';
import { placeOfAgent, type Place } from './places';
import { resolve, type Resolution, type Site } from './sites';
import type { LuaStep } from './step';
import { leaveTraces } from './traces';

/** A piece of work for the agent, in the order in which they are done. */
const TASKS = ['flush', 'survey', 'step'] as const;
type Task = (typeof TASKS)[number];

export class Agent {
  readonly memory: AgentMemory;
  /** At a stop after a call has returned, the frame and the line of that call. */
  returned?: Place & { line: number };
  private readonly marker: Trap;
  private breakpoints: GuestBreakpoint[] = [];
  private step?: LuaStep;
  private readonly tasks = new Set<Task>();
  /** The task whose order is in the buffer. */
  private ordered?: Task;
  private sites: Site[] = [];
  /** Of the sites, read while their functions were sure to exist. */
  private intercepted = { opcodes: new Set<number>(), pcs: [] as bigint[] };
  /** Whether traces from before the step may exist. */
  private isStepNew = false;
  /** Present from a summons until the agent's next report. */
  private traceTraps?: Trap[];
  private evaluation?: { report?: Report };

  constructor(
    private readonly lua: Debuggee,
    page: bigint,
    global: bigint,
    private readonly bind: (bindings: Resolution['bindings']) => void,
  ) {
    this.memory = new AgentMemory(lua, page, global);
    // gdb can tell of one arrival twice. The report then has its order already.
    this.marker = lua.guest.trap(lua.functions.lua_isyieldable, () =>
      this.isCaller() && this.memory.read('orders') === 0n ? this.onReport(readReport(lua)) : undefined,
    );
  }

  /** Whether the hook has stopped the program at this agent's marker. */
  get isStopped(): boolean {
    const { guest, functions } = this.lua;
    const thread = guest.stoppedThread;
    const isAtMarker = (): boolean => guest.register('pc') === functions.lua_isyieldable;
    return thread !== undefined && guest.inThread(thread, () => isAtMarker() && this.isCaller());
  }

  /** `isStale` says that the VM may hold functions which the sites do not cover. */
  update(breakpoints: GuestBreakpoint[], step: LuaStep | undefined, isStale: boolean): void {
    const ids = (list: GuestBreakpoint[]): string => list.map(({ id }) => id).join();
    const [isNewSet, isNewStep] = [isStale || ids(breakpoints) !== ids(this.breakpoints), step !== this.step];
    if (isNewSet) this.tasks.add('survey');
    if (isNewStep) this.tasks.add('step');
    // The agent may be at work on an order that is now out of date.
    if (isNewStep) this.ordered = undefined;
    this.isStepNew ||= isNewStep && step !== undefined;
    this.breakpoints = breakpoints;
    this.step = step;
    if (this.isStopped && !this.evaluation) this.giveOrder();
    else if (isNewSet || isNewStep) this.summon();
  }

  /** Binds at once, though the sites are set only when Lua next runs. It changes nothing but the agent's own data. */
  bindAhead(): void {
    this.lua.guest.call(this.memory.entryOf('survey'));
    this.bind(resolve(this.lua, this.memory, this.breakpoints).bindings);
  }

  evaluate(place: Place, request: GuestEvaluation): Variable {
    const { lua, memory } = this;
    const { guest } = lua;
    memory.writeBytes('orders', evaluationOrder(place, request));
    this.ordered = undefined;
    const evaluation: { report?: Report } = (this.evaluation = {});
    if (!guest.resume(TIMEOUT.evaluation)) this.breakOff();
    const { kind, values: [text, ...values] = [] } = evaluation.report ?? {};
    if (!kind) throw new Error(STILL_BUSY);
    if (kind === 'failed') throw new Error(messageOf(lua, text));
    const results = values.map((value, index) => luaVariable(lua, `[${index + 1}]`, () => value));
    const result = resultVariable(request.expression, results);
    return { ...result, value: textOf(lua, text) ?? result.value };
  }

  /** The agent finds no debugger at its next instruction, and removes itself. */
  disconnect(): void {
    if (this.isStopped) this.memory.write('orders', 0n);
    else if (this.memory.read('isLoaded')) this.callAtNextInstruction();
    else this.reset();
    this.removeTraps();
  }

  /** For a VM that is being closed. Its page can then serve another. */
  close(): void {
    this.reset();
    this.memory.write('global', 0n);
    this.removeTraps();
  }

  /** Raises an error in the evaluation: at its next instruction of Lua, or else out of the system call in which it waits. */
  private breakOff(): void {
    const { memory } = this;
    const { guest, hooks, processor, vm } = this.lua;
    guest.writeMemory(memory.dispatch + hooks.count, Uint8Array.of(1, 0, 0, 0));
    if (guest.resume(TIMEOUT.breakOff)) return;
    const state = guest.readPointer(memory.dispatch + vm.offsets.runningState);
    if (processor.replaceWait(guest, memory.entryOf('breakOff'), state)) guest.resume(TIMEOUT.breakOff);
  }

  /** At the marker, whether this agent has called it, and not another VM's or the program. */
  private isCaller(): boolean {
    const { guest, layout, functions } = this.lua;
    const { global, base } = layout.state.at(guest, guest.argument(0));
    if (global !== this.memory.global) return false;
    const running = layout.function.at(guest, addressOf(this.lua, guest.readU64(base + layout.frame.function)));
    return attempt(() => running.cAddress) === functions.lua_isyieldable;
  }

  private reset(): void {
    this.memory.write('wantsCall', 0n);
    this.memory.intercept(new Set(), []);
    this.memory.bypassCompiledCalls(false);
  }

  private removeTraps(): void {
    this.marker.remove();
    this.removeTraceTraps();
  }

  private removeTraceTraps(): void {
    for (const trap of this.traceTraps ?? []) trap.remove();
    this.traceTraps = undefined;
  }

  private callAtNextInstruction(): void {
    this.memory.write('wantsCall', 1n);
    this.memory.interceptAll();
  }

  /** Has the agent called as soon as the VM runs Lua, wherever it stands now. */
  private summon(): void {
    this.callAtNextInstruction();
    if (!this.breakpoints.length && !this.step) return;
    this.memory.bypassCompiledCalls(true);
    this.removeTraceTraps();
    this.traceTraps = leaveTraces(this.lua, this.memory.dispatch);
    this.tasks.add('flush');
  }

  private onReport(report: Report): GuestEvent | undefined {
    const { lua, memory } = this;
    if (this.traceTraps) {
      const hadTraps = this.traceTraps.length > 0;
      memory.bypassCompiledCalls(false);
      this.removeTraceTraps();
      // A stop lets gdb take them out of the traces' code before that is freed.
      if (hadTraps) return { kind: 'work', run: () => this.onReport(report) as GuestLineEvent | undefined };
    }
    const done = this.ordered;
    this.returned = report.kind === 'evaluated' || report.kind === 'failed' ? this.returned : undefined;
    if (done) this.tasks.delete(done);
    this.ordered = undefined;
    if (report.kind === 'surveyed') {
      const { sites, bindings } = resolve(lua, memory, this.breakpoints);
      this.sites = sites;
      this.bind(bindings);
      memory.writeBytes('orders', breakpointsOrder(lua, sites));
      return undefined;
    }
    if (done === 'step') {
      this.isStepNew = false;
      this.step?.exposeLoops();
    }
    const event = this.take(report);
    this.giveOrder();
    return event;
  }

  private take(report: Report): GuestEvent | undefined {
    switch (report.kind) {
      case 'reached':
        return this.onReached();
      case 'line':
        return this.onLine(report);
      case 'planted':
        this.plant();
        return undefined;
      case 'evaluated':
      case 'failed':
        if (this.evaluation) this.evaluation.report = report;
        this.evaluation = undefined;
        return { kind: 'answer' };
      default:
        return undefined;
    }
  }

  /** The agent has been called for more than a breakpoint. It tests those of the instruction afterwards. */
  private onReached(): GuestEvent | undefined {
    const step = this.stepOfThread();
    if (!step) return undefined;
    const place = placeOfAgent(this.lua, this.memory);
    const line = step.endsAfterCall(place);
    if (line === undefined) return undefined;
    this.returned = { ...place, line };
    return { kind: 'line', endsStep: this.endStep(step) };
  }

  private onLine({ values }: Report): GuestEvent | undefined {
    const hits = hitsOf(this.lua, values[0]);
    const step = this.stepOfThread();
    const origin = step?.origin;
    const endsStep = step?.endsAt(placeOfAgent(this.lua, this.memory)) ? this.endStep(step) : undefined;
    if (step?.origin !== origin) this.tasks.add('step');
    return hits.length || endsStep !== undefined ? { kind: 'line', hits, endsStep } : undefined;
  }

  private stepOfThread(): LuaStep | undefined {
    return this.step?.request.thread.id === this.lua.guest.thread.id ? this.step : undefined;
  }

  private endStep(step: LuaStep): number {
    this.step = undefined;
    this.tasks.add('step');
    return step.request.id;
  }

  private plant(): void {
    const { lua, sites } = this;
    const { testNext, jump } = lua.layout.opcode;
    const opcodes = new Set(sites.map(({ prototype, position }) => exposeLoop(lua, prototype, position)));
    // The one turns into the other if a loop's iterator is not `next`.
    if (opcodes.has(testNext)) opcodes.add(jump);
    this.intercepted = { opcodes, pcs: sites.map(({ prototype, position }) => prototype.addressAt(position + 1)) };
    this.memory.write('sites', ...this.intercepted.pcs, 0n);
  }

  private giveOrder(): void {
    const { lua, memory, step, intercepted } = this;
    const task = (this.ordered = TASKS.find((one) => this.tasks.has(one)));
    if (task === 'step') return memory.writeBytes('orders', stepOrder(lua, step?.functions() ?? [], this.isStepNew));
    memory.writeBytes('orders', plainOrder(task ?? 'go'));
    if (task) return;
    memory.setWatch(step?.watch ?? NO_WATCH);
    if (step) memory.interceptAll();
    else memory.intercept(intercepted.opcodes, intercepted.pcs);
  }
}
