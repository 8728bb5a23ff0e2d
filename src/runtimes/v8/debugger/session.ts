/** The guest debugger's work in one process: it gives each thread that runs JavaScript an agent, and keeps those to the plan. */
import { randomInt } from 'node:crypto';
import {
  variable,
  type Frame,
  type GuestEvaluation,
  type GuestEvent,
  type GuestLineEvent,
  type GuestPlan,
  type GuestProcess,
  type GuestSession,
  type GuestStep,
  type Thread,
  type Trap,
  type Variable,
} from '../../../api';
import type { RuntimeSettings } from '../../builtin';
import { about } from '../about';
import type { Heap } from '../heap/heap';
import { optionalName } from '../heap/strings';
import { showValue } from '../heap/values';
import type { CallHandle } from '../rows';
import { Agent } from './agent';
import { agentSource, WAKE_SOURCE } from './agent-source';
import { Bindings, REASONS } from './bindings';
import { Isolate } from './isolate';
import { Mailbox } from './mailbox';
import { MARKER, type Outcome, type Request } from './messages';
import { giveContextToOwnModules } from './own-modules';
import { anchored, isAgentRow, isAtFrame, numbered, rowsAtStop } from './rows';
import { SafePoints, type SafePoint } from './safe-points';

/** How many milliseconds a detach waits for a thread to reach a safe point. */
const LEAVING_PATIENCE = 300;

const NO_PLAN: GuestPlan = { breakpoints: [], stopsAtUncaught: false, wantsAgent: false };

export class NodeSession implements GuestSession {
  private readonly token = randomInt(1 << 20, 1 << 30);
  private readonly bindings: Bindings;
  private readonly safePoints: SafePoints;
  /** By thread. */
  private readonly agents = new Map<number, Agent>();
  private readonly isolates = new Map<number, Isolate>();
  private plan = NO_PLAN;
  private marker: Trap | undefined;
  /** Why there can be no agent, as a sentence. */
  private failure: string | undefined;
  /** The step that ends when a native function returns to the user's line. No agent hears of it. */
  private returning: number | undefined;
  /** The thread that is running one of our scripts. */
  private visited: number | undefined;
  private isLeaving = false;

  constructor(
    private readonly guest: GuestProcess,
    private readonly heap: Heap,
    private readonly settings: RuntimeSettings,
  ) {
    this.bindings = new Bindings(guest);
    this.safePoints = new SafePoints(
      guest,
      () => this.isolate(),
      heap.build.module,
      (point) => this.onSafePoint(point),
    );
  }

  apply(plan: GuestPlan): void {
    this.plan = plan;
    this.safePoints.watchStarts();
    const [threads, stopped] = [this.guest.threads(), this.guest.stoppedThread?.id];
    if (threads.length > 0) {
      this.safePoints.keepOnly(threads);
      for (const id of this.isolates.keys()) if (!threads.some((thread) => thread.id === id)) this.forget(id);
    }
    for (const [id, agent] of this.agents) agent.want(plan, this.stepOf(id));
    // At a stop in the marker the order to go on is written already, and may name a step that is over.
    const isDue = ({ id }: Thread): boolean => this.isBehind(id) || (id === stopped && this.agents.has(id));
    const waiting = threads.filter((thread) => isDue(thread) && !this.catchUp(thread));
    this.explain(waiting.length > 0);
  }

  canStep(): boolean {
    return this.failure === undefined;
  }

  isStepSuspended(): boolean {
    return this.agents.get(this.guest.thread.id)?.isStepSuspended ?? false;
  }

  /** An agent removes itself when it gets no answer. It might never ask, and keep a function with a breakpoint slow. */
  disconnect(isDetaching: boolean): void {
    const { guest } = this;
    this.marker?.remove();
    this.plan = NO_PLAN;
    this.isLeaving = true;
    for (const thread of guest.threads()) {
      const agent = this.agents.get(thread.id);
      if (!agent) continue;
      guest.inThread(thread, () => {
        if (this.isInMarker()) agent.mailbox.withdraw();
        else if (isDetaching && guest.canRun) this.wakeForLastTime(thread);
      });
    }
  }

  private wakeForLastTime(thread: Thread): void {
    const { guest, safePoints } = this;
    try {
      const isAtSafePoint =
        thread.id === guest.stoppedThread?.id ||
        (safePoints.await(thread, safePoints.situationOf(thread)) && guest.resume(LEAVING_PATIENCE));
      if (isAtSafePoint) this.wake('return');
    } catch {
      // The thread, or the program, has ended on the way.
    }
  }

  isAgent(row: Frame): boolean {
    return isAgentRow(row) || (row.nativeName === MARKER && row.unwinder === about.name);
  }

  evaluate({ row, expression, assignTo }: GuestEvaluation): Variable {
    const { heap } = this;
    const agent = this.stoppedAgent();
    if (!agent) throw new Error(this.failure ?? 'JavaScript runs only in the thread that has stopped at its line.');
    if (agent.endedCalls && assignTo !== undefined) throw new Error('This call has ended.');
    const request: Request = { kind: 'evaluate', frame: this.frameOf(agent, row), expression, assignTo };
    const { kept, text = '', type, error } = this.isInMarker() ? agent.ask(request) : this.visit(agent, request);
    if (error !== undefined) throw new Error(error);
    if (kept === undefined) return { name: expression, value: text, type };
    const find = (): Variable => variable(expression, () => showValue(heap, agent.mailbox.result(kept)));
    return anchored(find(), find);
  }

  filter(rows: Iterable<Frame>): Iterable<Frame> {
    const agent = this.stoppedAgent();
    return agent ? rowsAtStop(this.heap, agent, rows) : rows;
  }

  /** The current thread's agent, if the thread stands at this hook's stop. */
  private stoppedAgent(): Agent | undefined {
    const { thread, stoppedThread } = this.guest;
    return thread.id === stoppedThread?.id ? this.agents.get(thread.id) : undefined;
  }

  private frameOf(agent: Agent, row: Frame): number {
    const handle = row.guest?.handle as (CallHandle & { ended?: number }) | undefined;
    if (handle?.ended !== undefined) return handle.ended;
    for (const [one, index] of numbered(this.guest.rows())) {
      const other = one.guest?.handle as CallHandle | undefined;
      if (other?.callerSp !== handle?.callerSp || other?.inlineDepth !== handle?.inlineDepth) continue;
      if (index !== undefined && isAtFrame(agent, one, index)) return index;
      break;
    }
    throw new Error("V8's debugger has no frame for this row.");
  }

  private stepOf(thread: number): GuestStep | undefined {
    const { step } = this.plan;
    return step?.thread.id === thread && step.id !== this.returning ? step : undefined;
  }

  /** Whether a thread lacks an agent that the plan needs, or has one that must be woken. */
  private isBehind(thread: number): boolean {
    const { breakpoints, stopsAtUncaught, wantsAgent } = this.plan;
    if (this.failure !== undefined) return false;
    const isNeeded = breakpoints.length > 0 || stopsAtUncaught || wantsAgent || this.stepOf(thread) !== undefined;
    return this.agents.get(thread)?.isBehind ?? isNeeded;
  }

  /** It gives false if the thread must first run to a safe point. */
  private catchUp(thread: Thread): boolean {
    const { guest } = this;
    if (thread.id === guest.stoppedThread?.id) {
      const isDone = guest.inThread(thread, () => {
        const agent = this.agents.get(thread.id);
        if (this.isInMarker()) (agent ?? this.adopt())?.catchUp();
        else if (!this.isBehind(thread.id)) return true;
        else if (guest.canRun && agent && !this.stepOf(thread.id)) this.visit(agent, undefined);
        else if (guest.canRun) this.wake('return');
        return this.isInMarker() || !this.isBehind(thread.id);
      });
      if (isDone) return true;
    }
    const situation = this.safePoints.situationOf(thread);
    const step = this.stepOf(thread.id);
    if (step?.kind === 'return' && situation.caller && situation.script?.hint !== 'subtle') {
      this.returning = step.id;
      this.agents.get(thread.id)?.want(this.plan, undefined);
      this.safePoints.awaitReturn(thread, situation.caller);
      if (!this.isBehind(thread.id)) return true;
    }
    return !situation.runsJavaScript || !this.safePoints.await(thread, situation);
  }

  /** The thread stands in the marker of an agent that an earlier hook host has loaded. */
  private adopt(): Agent | undefined {
    const isolate = this.guest.canRun ? this.isolate() : undefined;
    const agent = isolate && this.load(isolate) ? this.agents.get(this.guest.thread.id) : undefined;
    agent?.onReport();
    if (agent) this.guest.resume();
    return agent;
  }

  private isInMarker(): boolean {
    return this.guest.register('pc') === this.guest.symbol(MARKER);
  }

  private onSafePoint(point: SafePoint): GuestEvent | undefined {
    const { id } = this.guest.thread;
    if (id === this.visited) return undefined;
    if (this.isLeaving) return { kind: 'answer' };
    if (point === 'start') this.forget(id);
    const { step } = this.plan;
    if (point === 'return' && step?.thread.id === id && step.id === this.returning)
      return { kind: 'work', run: () => this.stopAtReturn(step) };
    if (this.isBehind(id)) return { kind: 'work', run: () => void this.wakeAt(point) };
    this.safePoints.release(id);
    return undefined;
  }

  private wakeAt(point: SafePoint): void {
    this.wake(point);
    // An agent that was interrupted as it ended a talk has not heard.
    if (point === 'interrupt' && this.isBehind(this.guest.thread.id)) this.safePoints.interruptAgain();
  }

  /** V8 would pause only at the next statement, so the thread stops here, where the script is still on the line of the call. */
  private stopAtReturn(step: GuestStep): GuestLineEvent {
    if (!this.agents.has(step.thread.id)) this.wake('return');
    const agent = this.agents.get(step.thread.id);
    if (agent) this.visit(agent, { kind: 'locals' });
    return { kind: 'line', endsStep: step.id };
  }

  private visit(agent: Agent, request: Request | undefined): Outcome {
    let hasRun = false;
    const outcome = agent.visit(request, () => (hasRun = this.wake('return')));
    return hasRun
      ? outcome
      : { error: 'No JavaScript can run here, since the native function has thrown an exception.' };
  }

  /** At a safe point: runs the current thread's agent, which is loaded if need be. It gives false if that was not possible. */
  private wake(point: SafePoint): boolean {
    const { id } = this.guest.thread;
    this.visited = id;
    try {
      const isolate = this.isolate();
      if (!isolate || (point === 'return' && isolate.isThrowing())) return false;
      if (!this.agents.has(id) && !this.load(isolate)) return false;
      this.agents.get(id)?.wake(() => isolate.run(WAKE_SOURCE));
      this.safePoints.release(id);
      return true;
    } catch (error) {
      if (this.agents.has(id)) throw error;
      this.fail((error as Error).message);
      return false;
    } finally {
      this.visited = undefined;
      this.explain(false);
    }
  }

  /** The current thread's. */
  private isolate(): Isolate | undefined {
    const { id } = this.guest.thread;
    const isolate = this.isolates.get(id) ?? Isolate.current(this.guest, this.heap);
    if (isolate) this.isolates.set(id, isolate);
    return isolate;
  }

  private forget(thread: number): void {
    this.agents.delete(thread);
    this.isolates.delete(thread);
  }

  private load(isolate: Isolate): boolean {
    const { guest, heap } = this;
    const marker = guest.symbol(MARKER);
    if (marker === undefined) throw new Error(`this Node lacks the symbol ${MARKER}`);
    const handle = isolate.evaluate(agentSource(this.token));
    const result = handle === undefined ? 0n : guest.readU64(handle);
    const reason = optionalName(heap, result);
    if (reason !== undefined) throw new Error(reason);
    if (handle === undefined || !heap.is(result, 'array')) return false;
    giveContextToOwnModules(guest, heap, isolate.scriptList());
    this.marker ??= guest.trap(marker, () => this.onMarker());
    const agent = new Agent(guest, new Mailbox(guest, heap, handle), this.bindings, this.settings, this.plan);
    agent.want(this.plan, this.stepOf(guest.thread.id));
    this.agents.set(guest.thread.id, agent);
    return true;
  }

  private onMarker(): GuestEvent | undefined {
    const { guest } = this;
    const isOurs = Number(BigInt.asIntN(32, guest.argument(1))) === -this.token;
    return isOurs ? this.agents.get(guest.thread.id)?.onReport() : undefined;
  }

  private fail(cause: string): void {
    this.failure = `JavaScript's agent could not be loaded: ${cause.replace(/\.$/, '')}.`;
    this.safePoints.keepOnly([]);
  }

  private explain(isWaiting: boolean): void {
    const pending = isWaiting ? REASONS.noSafePoint : REASONS.notLoaded;
    this.bindings.explain(this.plan.breakpoints, this.failure ?? pending);
  }
}
