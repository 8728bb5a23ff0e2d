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
import { about } from '../about';
import type { Python } from '../detect';
import { threadStates } from '../stack/threads';
import { Values } from '../values/values';
import { breakOff } from './break-off';
import { addressOf, callApi, threadIdent } from './c-api';
import { wakeAgent } from './loading';
import { Mailbox, MARKER } from './mailbox';
import type { Evaluation, Failure, Orders, Report, Result } from './messages';
import { SafePoints } from './safe-points';
import { firstImport } from './start-up';
import { exceptionEvent, isAgent, withTraceback } from './traceback';
import { Tracers } from './tracers';

/** In milliseconds. */
const EVALUATION_TIMEOUT = 3000;

const DISPLACED =
  'A tool in the program, such as coverage.py, has taken sys.settrace, which breakpoints need before Python 3.12. Run without that tool.';

/** What exists once the loader has made the interpreter's memory readable. */
interface Started {
  python: Python;
  tracers?: Tracers;
  safePoints: SafePoints;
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
  private evaluation: Evaluation | undefined;
  private last: Report = {};
  private evaluator = 0n;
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

  evaluate({ row, expression, context, assignTo }: GuestEvaluation): Variable {
    const { guest } = this;
    const python = this.started?.python;
    if (!python || !guest.canRun) throw new Error('Python cannot run code at this stop.');
    const request = { expression, assignTo, isConsole: context === 'console', ...this.locate(row) };
    const result = this.atStop(() => this.run(request, python));
    if (result.isStatement && !result.error) return { name: expression, value: '' };
    if (!result.object) throw new Error(result.error);
    const shown = new Values(python).variable(expression, BigInt(result.object));
    return result.text && / object at 0x\w+>$/.test(shown.value) ? { ...shown, value: result.text } : shown;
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
    return (this.started = { python, tracers, safePoints });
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
    this.startTrap ??= guest.trap(addressOf(guest, '_PyEval_EvalFrameDefault'), atFirstCall);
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
    this.last = report;
    const { asksAgain, bindings = [], hits = [], endsStep, exception, evaluator, tracer, result } = report;
    if (evaluator) this.evaluator = BigInt(evaluator);
    if (result) this.evaluation = undefined;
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
    if (mailbox.write({ ...orders, evaluate: this.evaluation, ...more })) this.delivered = orders;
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

  private locate(row: Frame): Pick<Evaluation, 'thread' | 'depth' | 'isInTraceback' | 'name'> {
    const { guest } = this;
    const isInTraceback = row.detached === true && this.failure !== undefined;
    const calls = [...this.filter(guest.rows())].filter((one) => one.guest?.runtime === about.name);
    const own = calls.slice(calls.findLastIndex(isAgent) + 1).filter(({ detached }) => !!detached === isInTraceback);
    const depth = own.findIndex((one) => one.guest?.handle === row.guest?.handle);
    if (depth < 0) throw new Error('Python does not know this frame.');
    const name = row.name.replace(/ \(line uncertain.*/, '');
    return { thread: `0x${threadIdent(guest).toString(16)}`, depth, isInTraceback, name };
  }

  private run(request: Evaluation, python: Python): Result {
    const { guest } = this;
    const mailbox = this.openMailbox();
    if (!mailbox) throw new Error('Python is still inside an earlier expression.');
    this.evaluation = request;
    try {
      this.deliver(mailbox, {});
      const isInTime = guest.resume(EVALUATION_TIMEOUT);
      const late = `The expression ran for longer than ${EVALUATION_TIMEOUT / 1000} s`;
      if (!isInTime && !breakOff(guest, python, this.evaluator))
        throw new Error(`${late}, in native code that cannot be broken off. It goes on when the program does.`);
      const result = this.last.result ?? {};
      if (result.changedFrame && python.layout.kind !== 'entry frames')
        callApi(guest, 'PyFrame_LocalsToFast', BigInt(result.changedFrame), 1);
      return isInTime || !result.error ? result : { error: `${late}, and was broken off.` };
    } finally {
      this.evaluation = undefined;
    }
  }
}
