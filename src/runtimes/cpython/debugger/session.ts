/** Gets the agent into one process when it is first needed, gives it the plan, and passes on what it reports. */
import type {
  Frame,
  GuestEvaluation,
  GuestEvent,
  GuestPlan,
  GuestProcess,
  GuestSession,
  Trap,
  Variable,
} from '../../../api';
import type { Python } from '../detect';
import { threadStates } from '../stack/threads';
import { threadIdent } from './c-api';
import { Evaluations } from './evaluations';
import { wakeAgent } from './loading';
import { Mailbox, MARKER } from './mailbox';
import type { Failure, Orders } from './messages';
import { SafePoints } from './safe-points';
import { firstImport } from './start-up';
import { exceptionEvent, isAgent, withTraceback } from './traceback';
import { Tracers } from './tracers';

const DISPLACED =
  'A tool in the program, such as coverage.py, has taken sys.settrace, which breakpoints need before Python 3.12. Run without that tool.';

/** What exists once the loader has made the interpreter's memory readable. */
interface Started {
  python: Python;
  tracers?: Tracers;
  safePoints: SafePoints;
  evaluations: Evaluations;
}

export class PythonSession implements GuestSession {
  readonly isAgent = isAgent;
  private plan: GuestPlan = { breakpoints: [], stopsAtUncaught: false, wantsAgent: false };
  private orders: Orders = { breakpoints: [], stopsAtUncaught: false };
  /** Those that the agent has had; absent until it has called. */
  private delivered: Orders | undefined;
  private started: Started | undefined;
  private markerTrap: Trap | undefined;
  private startTrap: Trap | undefined;
  private importTrap: Trap | undefined;
  private readonly answered = new Set<number>();
  private failure: Failure | undefined;

  constructor(
    private readonly guest: GuestProcess,
    private readonly detect: () => Python | undefined,
  ) {}

  apply(plan: GuestPlan): void {
    const { guest } = this;
    const { breakpoints, stopsAtUncaught, step } = (this.plan = plan);
    const thread = step && `0x${guest.inThread(step.thread, () => threadIdent(guest)).toString(16)}`;
    this.orders = { breakpoints, stopsAtUncaught, step: step && thread ? { ...step, thread } : undefined };
    const marker = guest.symbol(MARKER);
    // Before the C library is loaded, the name stands for the program's stub.
    if (marker && !guest.symbolAt(marker)?.name.endsWith('@plt'))
      this.markerTrap ??= guest.trap(marker, () => this.onMarker());

    const mailbox = this.openMailbox();
    if (mailbox) {
      const confirm = breakpoints.some(({ id }) => !this.answered.has(id));
      this.deliver(mailbox, { confirm });
      if (confirm && guest.canRun) this.atStop(() => guest.resume());
    } else this.reachAgent();
    for (const { id } of breakpoints.filter((one) => !this.answered.has(one.id)))
      guest.bind(id, { reason: 'It is set as soon as Python runs, before any line.' });
  }

  evaluate(request: GuestEvaluation): Variable {
    const { guest, started } = this;
    if (!started || !guest.canRun) throw new Error('Python cannot run code at this stop.');
    return started.evaluations.evaluate(request, this.filter(guest.rows()));
  }

  filter(rows: Iterable<Frame>): Iterable<Frame> {
    const { guest, failure, started } = this;
    const isAtFailure = failure && started && guest.stoppedThread?.id === guest.thread.id;
    return isAtFailure ? withTraceback(rows, failure, started.python) : rows;
  }

  disconnect(): void {
    this.started?.safePoints.disarm();
    this.openMailbox()?.write({ ...this.orders, leave: true });
  }

  /** Arms what makes the agent call, unless it knows all that it must. It hears of the rest with its next report. */
  private reachAgent(): void {
    const { delivered, plan, guest } = this;
    const { breakpoints, stopsAtUncaught, step } = plan;
    const summary = (orders?: Orders): string =>
      `${orders?.breakpoints.map(({ id }) => id).join()} ${orders?.stopsAtUncaught}`;
    const isWanted = breakpoints.length > 0 || stopsAtUncaught || plan.wantsAgent;
    const hasNews = delivered ? summary(delivered) !== summary(this.orders) : isWanted;
    const hasNewStep = step && step.id !== delivered?.step?.id;

    const started = this.start();
    started?.safePoints.disarm();
    if (!started || threadStates(started.python).length === 0) return this.awaitStart();
    const stepState = hasNewStep && guest.threads().length > 0 ? started.safePoints.armForStep(step) : undefined;
    if (stepState !== 'awake' && (hasNews || (hasNewStep && !stepState))) started.safePoints.armForLine();
  }

  private start(): Started | undefined {
    const python = this.started ? undefined : this.detect();
    if (!python) return this.started;
    const tracers =
      python.layout.tracing && new Tracers(this.guest, python, python.layout.tracing, () => this.unbindAll(DISPLACED));
    const safePoints = new SafePoints(this.guest, python, tracers, () => this.wake());
    const evaluations = new Evaluations(this.guest, python, () => {
      const mailbox = this.openMailbox();
      if (mailbox) this.deliver(mailbox, {});
      return mailbox !== undefined;
    });
    return (this.started = { python, tracers, safePoints, evaluations });
  }

  /** This trap stays, since a program may end its interpreter and start another. */
  private watchForInterpreters(): void {
    const address = this.importTrap ? undefined : firstImport(this.guest);
    if (address)
      this.importTrap = this.guest.trap(address, () => ({ kind: 'work', run: () => void this.wakeIfWanted() }));
  }

  private awaitStart(): void {
    const { guest } = this;
    const atFirstCall = (): undefined => {
      this.startTrap?.remove();
      if (this.start()) this.watchForInterpreters();
    };
    // A child that has just been killed, or has executed another program, no longer has it.
    const address = guest.symbol('_PyEval_EvalFrameDefault');
    if (address) this.startTrap ??= guest.trap(address, atFirstCall);
  }

  private wakeIfWanted(): void {
    const { breakpoints, stopsAtUncaught, step, wantsAgent } = this.plan;
    if (breakpoints.length > 0 || stopsAtUncaught || step || wantsAgent) this.wake();
  }

  private wake(): void {
    if (!wakeAgent(this.guest))
      this.unbindAll("Python could not load Framewright's agent. The program's output says why.");
  }

  private unbindAll(reason: string): void {
    for (const { id } of this.orders.breakpoints) this.guest.bind(id, { reason });
  }

  private onMarker(): GuestEvent | undefined {
    const { guest } = this;
    const started = this.start();
    const mailbox = started && Mailbox.at(guest, started.python);
    const report = mailbox?.read();
    if (!mailbox || !report) return undefined;
    this.watchForInterpreters();
    started.evaluations.onReport(report);
    const { asksAgain, bindings = [], hits = [], endsStep, exception, tracer } = report;
    for (const { id, ...binding } of bindings) guest.bind(id, (this.answered.add(id), binding));
    started.safePoints.disarm();
    if (tracer) started.tracers?.spread(BigInt(tracer));
    this.deliver(mailbox, { confirm: asksAgain && guest.stoppedThread !== undefined });

    if (!guest.stoppedThread) this.failure = exception;
    if (exception) return exceptionEvent(exception);
    if (hits.length === 0 && endsStep === undefined) return asksAgain ? undefined : { kind: 'answer' };
    return { kind: 'line', hits: hits.map((hit) => ({ ...hit, isChecked: true })), endsStep };
  }

  private deliver(mailbox: Mailbox, more: Partial<Orders>): void {
    const { orders, started } = this;
    if (mailbox.write({ ...orders, evaluate: started?.evaluations.pending, ...more })) this.delivered = orders;
    if (orders.breakpoints.length === 0 && !orders.step) started?.tracers?.stopSpreading();
  }

  /** That of the agent's call in which the program is stopped. */
  private openMailbox(): Mailbox | undefined {
    const { guest } = this;
    const python = guest.stoppedThread && this.start()?.python;
    if (!python) return undefined;
    return this.atStop(() => (guest.register('pc') === guest.symbol(MARKER) ? Mailbox.at(guest, python) : undefined));
  }

  private atStop<T>(work: () => T): T {
    const { guest } = this;
    return guest.inThread(guest.stoppedThread ?? guest.thread, work);
  }
}
