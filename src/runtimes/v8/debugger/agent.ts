/** The hook's half of the talk with one thread's agent: it reads each report, and writes the next order. */
import type { GuestEvent, GuestExceptionEvent, GuestLineEvent, GuestPlan, GuestProcess, GuestStep } from '../../../api';
import type { RuntimeSettings } from '../../builtin';
import type { Bindings } from './bindings';
import { LineStep } from './line-step';
import { LoadedScripts } from './loaded-scripts';
import type { Mailbox } from './mailbox';
import type { EndedCall, Move, Order, Outcome, Pause, Report, Request } from './messages';

/** In milliseconds. The agent breaks an expression off well before. */
const PATIENCE = 6000;

/** What of a plan the agent must be told. An id always stands for the same breakpoint. */
const keyOf = ({ breakpoints, stopsAtUncaught }: GuestPlan): string =>
  `${breakpoints.map(({ id }) => id).join()} ${stopsAtUncaught}`;

export class Agent {
  readonly scripts: LoadedScripts;
  /** Where V8 is paused, or last was. */
  pause: Pause | undefined;
  /** Present at the stop for an exception whose calls have ended. */
  endedCalls: EndedCall[] | undefined;
  private lastReport = 0;
  private toldPlan = '';
  private step: LineStep | undefined;
  private request: Request | undefined;
  private outcome: Outcome | undefined;
  /** What the user is to hear of, once the agent has followed all orders. */
  private event: GuestLineEvent | GuestExceptionEvent | undefined;
  private cause: Report['cause'];
  /** True from an order other than a move until its report. */
  private isWorking = false;
  /** True while the user's stop is at a return from native code, where V8 is paused only for each request. */
  private isVisiting = false;
  /** True from the start of the script that wakes the agent until the agent has reported. */
  private isWaking = false;

  constructor(
    private readonly guest: GuestProcess,
    readonly mailbox: Mailbox,
    private readonly bindings: Bindings,
    settings: RuntimeSettings,
    private plan: GuestPlan,
  ) {
    this.scripts = new LoadedScripts(settings);
  }

  /** `step` is the plan's, if this agent is to make it. */
  want(plan: GuestPlan, step: GuestStep | undefined): void {
    this.plan = plan;
    if (step?.id !== this.step?.id) this.step = step && new LineStep(step, this.scripts);
  }

  /** Whether the agent has yet to be woken for the plan. */
  get isBehind(): boolean {
    return this.toldPlan !== keyOf(this.plan) || this.step?.isArmed === false;
  }

  get isStepSuspended(): boolean {
    return this.step?.isSuspended ?? false;
  }

  /** `run` runs the script that wakes the agent. */
  wake(run: () => void): void {
    this.isWaking = true;
    try {
      run();
    } finally {
      this.isWaking = false;
    }
  }

  /** The thread has reached the marker. */
  onReport(): GuestEvent | undefined {
    const report = this.mailbox.read();
    // If a signal comes as gdb steps the thread past the marker, the thread reaches it again.
    if (report.number === this.lastReport) return undefined;
    this.lastReport = report.number;
    this.isWorking = false;
    this.scripts.add(report.scripts);
    for (const { id, script, at } of report.placed ?? []) {
      const path = this.plan.breakpoints.find((breakpoint) => breakpoint.id === id)?.path ?? '';
      this.bindings.place(id, at && this.scripts.lineIn(path, script, at));
    }
    this.outcome = report.outcome ?? this.outcome;
    if (report.cause) this.begin(report);
    if (this.order()) return undefined;
    const { event } = this;
    this.event = undefined;
    return event ?? { kind: 'answer' };
  }

  /** At a stop in the marker: has the agent follow the plan now, or else as the program resumes. */
  catchUp(): void {
    if (this.isWorking) return;
    if (this.pause && this.step?.isArmed === false) this.step.judge(this.pause);
    if (this.order() && this.guest.canRun) this.guest.resume(PATIENCE);
  }

  /** At a stop in the marker. */
  ask(request: Request): Outcome {
    if (this.isWorking)
      throw new Error('An earlier expression is still waiting in native code. Continue to let it end.');
    return this.serve(request, () => {
      this.order();
      // The user's Cancel ends the first wait, and the agent's time limit the expression.
      if (!this.guest.resume(PATIENCE)) this.guest.resume(PATIENCE / 2);
    });
  }

  /** At a safe point in native code, from which `wake` runs the agent. */
  visit(request: Request | undefined, wake: () => void): Outcome {
    this.isVisiting = true;
    try {
      return this.serve(request, wake);
    } finally {
      this.isVisiting = false;
    }
  }

  private serve(request: Request | undefined, run: () => void): Outcome {
    this.request = request;
    this.outcome = undefined;
    try {
      run();
    } finally {
      this.request = undefined;
    }
    return this.outcome ?? { error: 'It is waiting in native code, where it cannot be broken off.' };
  }

  private begin({ cause, pause, exception, endedCalls }: Report): void {
    this.cause = cause;
    this.isWaking &&= cause !== 'wake';
    // A step that V8 still has has entered the waking script. It would get lost in the agent, so it is armed again there.
    if (this.isWaking) return this.step?.disarm();
    this.pause = pause ?? (this.isVisiting ? this.pause : undefined);
    this.endedCalls = endedCalls;
    if (this.isVisiting) return;
    const endsStep = pause && this.step?.judge(pause) ? this.step.id : undefined;
    const hits = pause?.hits.filter(({ id }) => this.plan.breakpoints.some((one) => one.id === id)) ?? [];
    if (exception && this.plan.stopsAtUncaught) this.event = { kind: 'exception', ...exception };
    else if (hits.length > 0 || endsStep !== undefined) this.event = { kind: 'line', hits, endsStep };
    const onlyLogs = !exception && endsStep === undefined && hits.every(({ logged }) => logged !== undefined);
    if (pause?.hasLocals === false && this.event && !onlyLogs) this.request = { kind: 'locals' };
  }

  /** Writes the next order. It gives true if the agent is to report again, and false if it is to go on. */
  private order(): boolean {
    const work = this.changes() ?? this.takeRequest();
    this.mailbox.write(
      work ?? { move: this.move(), keepsValues: this.isVisiting, isStepping: this.step !== undefined },
    );
    return (this.isWorking = work !== undefined);
  }

  private changes(): Order | undefined {
    const { breakpoints, stopsAtUncaught } = this.plan;
    const places = this.scripts.takePlaces(breakpoints, (id) => this.bindings.place(id, undefined));
    const isNew = this.toldPlan !== keyOf(this.plan);
    this.toldPlan = keyOf(this.plan);
    if (isNew) return { plan: { breakpoints, stopsAtUncaught }, places };
    return places.length > 0 ? { places } : undefined;
  }

  private takeRequest(): Order | undefined {
    const { request } = this;
    if (!request || this.isWaking || (this.cause !== 'pause' && this.cause !== 'fatal')) return undefined;
    this.request = undefined;
    return { request };
  }

  private move(): Move {
    if (this.cause === 'pause') return this.isVisiting ? 'resume' : (this.step?.move ?? 'resume');
    return this.cause === 'wake' && (this.request ?? this.step?.isArmed === false) ? 'pause' : 'resume';
  }
}
