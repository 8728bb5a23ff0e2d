/**
 * The one owner of the run state. It decides which stops the client sees, and what the program does at the others.
 * It hears of settled stops from gdb/run/driver.ts, whoever resumed the program: the client, the console or a script.
 *
 *                 start                pause
 *     starting ─────────▶ running ─────────────▶ pausing
 *                         ▲ ▲   │                   │
 *                         │ │   │ stop              │ stop
 *                         │ │   ▼        pause      ▼
 *                  resume │ └─ deciding ───────▶ stopping
 *                         │ move   │ no move        │
 *                         │        ▼                │
 *                         └───── stopped ◀──────────┘
 *
 * In `deciding` and `stopping` the program stands, but the client has not been told; pending work is done there. If a
 * script resumes the program, they go back to `running` and `pausing`. A target that is found stopped can go straight
 * from `starting` to `stopped`, and every state can go to `ended`.
 */
import { messageOf } from '../../common/errors';
import { Turns } from '../../common/turns';
import type { Move } from '../../gdb/commands/execution';
import type { Exit, StopCause } from '../../gdb/mi/stops';
import { RunDriver } from '../../gdb/run/driver';
import type { NextMove, Phase, SettledStop } from '../../gdb/run/run-state';
import type { NeededSettings } from '../../gdb/settings/needed';
import type { Connection } from '../../gdb/state/connection';
import type { LaunchConfig } from '../config/launch';
import { isScript, runsScripts } from '../config/target';
import type { Backend } from '../debuggee/backend';
import { UsersCode } from '../stepping/users-code';
import { Stop } from '../stop/stop';
import type { StepPlan } from './step-plan';

export interface RunListener {
  stopped(stop: Stop): void;
  /** The program runs again, and not at the client's request. */
  continued(thread: number): void;
  /** Without an exit, the program was killed, detached or disconnected. */
  exited(exit?: Exit): void;
  problem(message: string): void;
}

/** The time from one stop that the client sees to the next. */
interface Run {
  /** The latest move. It is unknown if a console command resumed the program. */
  move?: Move;
  readonly plan?: StepPlan;
  readonly onFinished?: () => void;
}

type State =
  /** `found` is where a target stands that we did not start. */
  | { name: 'starting'; found?: Stop }
  | { name: 'running'; run: Run }
  | { name: 'pausing'; run: Run }
  | { name: 'deciding'; run: Run; stop: Stop }
  | { name: 'stopping'; run: Run; stop: Stop }
  | { name: 'stopped'; stop: Stop }
  | { name: 'ended' };

/** How many milliseconds an interrupt waits for a stop that is about to come anyway. */
const IMMINENT_STOP = 200;
/** After how many milliseconds an interrupt that has brought no stop is sent again. */
const LOST_STOP = 3000;

export class RunControl {
  readonly driver: RunDriver;
  readonly usersCode: UsersCode;
  private state: State = { name: 'starting' };
  /** The thread of the latest stop, for when gdb names none. */
  private lastThread = 1;
  private entryBreakpoint: number | undefined;
  /** A client shows an attached process as running, and offers Pause, before we have resumed it. */
  private isPausedEarly = false;
  /** Work that needs the program to stand. It is done at the next stop, before any further move. */
  private readonly pendingWhileStopped: (() => Promise<void>)[] = [];
  private readonly preparing = new Turns();
  private movesInPreparation = 0;
  private wayPast: (stop: Stop) => NextMove | undefined = () => undefined;

  constructor(
    private readonly backend: Backend,
    private readonly connection: Connection,
    settings: NeededSettings,
    private readonly config: LaunchConfig,
    private readonly listener: RunListener,
  ) {
    this.usersCode = new UsersCode(backend, config);
    this.driver = new RunDriver(
      {
        gdb: backend.gdb,
        connection,
        settings,
        passesChildSignals: config.gdbSettings.followForks === 'both' && runsScripts(config.target),
        endsWithFirst: config.gdbSettings.followForks === 'both' && isScript(config.target),
        stopDetails: () => backend.bridge?.call('stop_details', {}),
        hasTraps: () => this.hasTraps,
      },
      {
        phase: () => this.phase,
        move: () => this.run?.move,
        hasPlan: () => this.isStepping,
        onResumed: (thread) => this.onResumed(thread),
        onStopOvertaken: () => this.onStopOvertaken(),
        onStopped: (stop) => this.onStopped(stop),
        onFailedToRun: (reason) => this.onFailedToRun(reason),
        onEnded: (exit) => this.onEnded(exit),
        onProblem: (message) => listener.problem(message),
      },
    );
  }

  get phase(): Phase {
    return 'run' in this.state ? 'running' : this.state.name;
  }

  /** Whether a step of several moves is under way, between which gdb would take the program for stopped. */
  get isStepping(): boolean {
    const plan = this.run?.plan;
    return !!plan && !plan.isPlain;
  }

  get currentStop(): Stop | undefined {
    return this.state.name === 'stopped' ? this.state.stop : undefined;
  }

  /** The current stop; without one, an error for the client. */
  get stop(): Stop {
    if (this.state.name === 'stopped') return this.state.stop;
    if (this.state.name === 'starting') throw new Error('The program has not started yet.');
    throw new Error(this.run ? 'The program is running; pause it first.' : 'The program has ended.');
  }

  /** `wayPast` is asked at each stop of a program that runs freely, and may give a way to go on unseen. */
  passOver(wayPast: (stop: Stop) => NextMove | undefined): void {
    this.wayPast = wayPast;
  }

  /** Notes where a target stands that we did not start. The client hears nothing of it yet. */
  foundStopped(thread: number, cause: StopCause): void {
    this.enter({ name: 'starting', found: this.newStop({ thread, cause }) });
  }

  /** Lets the program run, unless a start-up command has. A hit of `entryBreakpoint` is shown as its entry. */
  async start(entryBreakpoint?: number): Promise<void> {
    this.entryBreakpoint = entryBreakpoint;
    const { state } = this;
    if (state.name !== 'starting') return;
    if (state.found && this.isPausedEarly) return this.restop(state.found.thread, { kind: 'pause' });
    this.enter({ name: 'running', run: { move: { kind: 'continue' } } });
    await this.driver.start(state.found !== undefined);
  }

  /** Shows the stop at which the target was found. */
  startStopped(): void {
    if (this.state.name === 'starting' && this.state.found) this.show(this.state.found);
  }

  /**
   * Runs work that prepares a move and then makes it. The program counts as stopped meanwhile, so a second such request
   * waits for the first: it would undo what that has prepared.
   */
  prepareMove(work: () => Promise<void>): Promise<void> {
    this.movesInPreparation++;
    return this.preparing.take(() => work().finally(() => this.movesInPreparation--));
  }

  /** Makes one move from the current stop. `onFinished` is as for a `StepPlan`. */
  resume(move: Move, onFinished?: () => void): Promise<void> {
    return this.begin({ onFinished }, move);
  }

  /** Begins a step of several moves at the current stop. */
  follow(plan: StepPlan): Promise<void> {
    return this.begin({ plan, onFinished: () => plan.onFinished() }, plan.firstMove);
  }

  /** Shows a new stop for a program that has not run, but stands elsewhere now. */
  restop(thread: number, cause: StopCause): void {
    this.show(this.newStop({ thread, cause }));
  }

  /** Stops the program. If it stands already, breaks off a command of the user's instead. */
  async pause(): Promise<void> {
    const { state } = this;
    if (state.name === 'starting' && this.backend.gdb.inferiors.processes.length > 0) this.isPausedEarly = true;
    if (!('run' in state)) {
      this.backend.gdb.abandonUsersCommand();
      if (this.movesInPreparation > 0) await this.preparing.settled;
      return this.run && this.pause();
    }
    if (state.name === 'running') this.enter({ ...state, name: 'pausing' });
    if (state.name === 'deciding') this.enter({ ...state, name: 'stopping' });
    await this.interrupt();
  }

  /** Breaks off the user's command. One that waits for a program which ignores SIGINT ends only at a stop. */
  cancelCommand(): void {
    this.backend.gdb.abandonUsersCommand(() => {
      if (this.run && !this.connection.isRemote) this.pause().catch(() => undefined);
    });
  }

  /** Runs work that gdb may refuse while the program runs, if need be behind a pause that the client never sees. */
  whileStopped<T>(work: () => Promise<T>): Promise<T> {
    return this.connection.answersWhileRunning ? work() : this.whileStanding(work);
  }

  /** The same for work that needs the program's threads to stand, whatever gdb allows. */
  whileStanding<T>(work: () => Promise<T>): Promise<T> {
    if (!this.run) return work();
    return new Promise((resolve, reject) => {
      this.pendingWhileStopped.push(() => work().then(resolve, reject));
      this.interrupt().catch(reject);
    });
  }

  end(): void {
    this.currentStop?.drop();
    this.enter({ name: 'ended' });
  }

  private get run(): Run | undefined {
    return 'run' in this.state ? this.state.run : undefined;
  }

  private get hasTraps(): boolean {
    return this.backend.scriptUse.hasTraps || !!this.run?.plan?.hasTraps;
  }

  private get isPauseWanted(): boolean {
    return this.state.name === 'pausing' || this.state.name === 'stopping';
  }

  /** Every change of state comes through here. */
  private enter(next: State): void {
    const { run } = this;
    this.state = next;
    if (run !== this.run) run?.onFinished?.();
    // Nothing that waits for a stop may be left waiting.
    if (!this.run) void this.doPendingWork();
  }

  private show(stop: Stop): void {
    this.currentStop?.drop();
    this.enter({ name: 'stopped', stop });
    this.backend.bridge?.readAhead.onStop(
      ['step', 'breakpoint', 'script'].includes(stop.cause.kind),
      stop.cause.kind === 'step',
    );
    this.listener.stopped(stop);
  }

  /** If gdb refuses the move, the current stop stays, with all that the client knows of it. */
  private async begin(run: Run, move: Move): Promise<void> {
    let stop: Stop;
    try {
      stop = this.stop;
      if (this.config.target.kind === 'core') throw new Error('A core file cannot be run.');
    } catch (error) {
      run.onFinished?.();
      throw error;
    }
    await this.move(run, move, stop).catch((error: unknown) => {
      if (this.run === run) this.enter({ name: 'stopped', stop });
      throw error;
    });
  }

  private async move(run: Run, move: Move, from: Stop): Promise<void> {
    run.move = move;
    this.enter({ name: 'running', run });
    await this.driver.make(move);
    from.drop();
  }

  /** Makes sure that a stop comes. A signal that it does not need would break into whatever the user does next. */
  private async interrupt(): Promise<void> {
    const { state, driver } = this;
    if (state.name !== 'running' && state.name !== 'pausing') return;
    // gdb stops all threads to step one past a trap, and swallows a SIGSTOP that merges with its own.
    if (this.hasTraps && !this.connection.isRemote)
      setTimeout(() => void (this.state === state && this.interrupt().catch(() => undefined)), LOST_STOP).unref();
    if (!this.isStepping && !driver.isSettling) return driver.interrupt(this.lastThread);
    setTimeout(() => {
      if (this.state === state) driver.interrupt(this.lastThread).catch(() => undefined);
    }, IMMINENT_STOP).unref();
  }

  private async doPendingWork(): Promise<void> {
    for (let work; (work = this.pendingWhileStopped.shift());) await work();
  }

  private onResumed(thread: number | undefined): void {
    const { name } = this.state;
    if (name === 'deciding' || name === 'stopping') return this.onStopOvertaken();
    // A start-up command can run the program. But gdb also calls threads running while it attaches to them.
    const isStartedEarly = name === 'starting' && this.config.target.kind === 'launch';
    if (name !== 'stopped' && !isStartedEarly) return;
    this.currentStop?.drop();
    this.enter({ name: 'running', run: {} });
    this.listener.continued(this.backend.gdb.userCommands.thread ?? thread ?? this.lastThread);
  }

  /** A script has resumed the program before the client heard of its stop. That ends a step, but not a wish to stop. */
  private onStopOvertaken(): void {
    const run: Run = { move: { kind: 'continue' } };
    this.enter({ name: this.isPauseWanted ? 'pausing' : 'running', run });
    if (this.isPauseWanted || this.pendingWhileStopped.length > 0) this.interrupt().catch(() => undefined);
  }

  private onStopped(settled: SettledStop): void {
    const { state, isPauseWanted } = this;
    if (state.name === 'ended') return;
    const stop = this.newStop(settled);
    if (state.name === 'starting') return this.enter({ name: 'starting', found: stop });
    // A function that the user called has stopped.
    if (state.name === 'stopped') return this.show(stop);

    const { run } = state;
    this.enter({ name: isPauseWanted ? 'stopping' : 'deciding', run, stop });
    const nextMove = isPauseWanted ? undefined : (settled.carryOn ?? this.wayOn(run, stop));
    // A stop with nothing to wait for is shown at once, before anything else that gdb says.
    if (nextMove || this.pendingWhileStopped.length > 0) void this.decide(run, stop, nextMove);
    else this.finish(run, stop);
  }

  /** How to go on from a stop that the client need not see. */
  private wayOn({ move, plan }: Run, stop: Stop): NextMove | undefined {
    const { cause, thread } = stop;
    if (plan?.expects(cause)) return () => plan.nextMove(stop);
    // The pause was for pending work, and broke into a console command, whose move is unknown.
    if (cause.kind === 'pause' && !move && this.pendingWhileStopped.length > 0)
      return () => Promise.resolve({ kind: 'continue' });
    if (move?.kind !== 'continue') return undefined;
    if (!this.config.noDebug) return this.wayPast(stop);
    // Without debugging, the program gets its signal, and a script's breakpoints do not count.
    const signal = cause.kind === 'signal' && cause.signal.name !== '?' ? cause.signal.name : undefined;
    return () => Promise.resolve({ kind: 'continue', thread, signal });
  }

  /** Does the pending work, and then makes the next move, or else shows the stop. The state can change at each wait. */
  private async decide(run: Run, stop: Stop, nextMove: NextMove | undefined): Promise<void> {
    const isStillThere = (): boolean => 'stop' in this.state && this.state.stop === stop;
    const report = (error: unknown): undefined => {
      if (this.run === run) this.listener.problem(`The program could not go on: ${messageOf(error)}`);
    };
    await this.doPendingWork();
    const move = isStillThere() && !this.isPauseWanted ? await nextMove?.().catch(report) : undefined;
    // No wait may come between the last look at the pending work and the move.
    while (this.pendingWhileStopped.length > 0 && isStillThere()) await this.doPendingWork();
    if (!isStillThere()) return;
    if (!move || this.isPauseWanted) return this.finish(run, stop);
    await this.move(run, move, stop).catch((error: unknown) => {
      report(error);
      if (this.run === run) this.finish(run, stop);
    });
  }

  /** Shows the stop that a run ends at. To the client, a plan's own stop is the end of its step, or else its pause. */
  private finish({ plan }: Run, stop: Stop): void {
    const kind = this.isPauseWanted ? 'pause' : 'step';
    const isOwn = stop.cause.kind === 'internal' || plan?.expects(stop.cause);
    if (!isOwn || stop.cause.kind === kind) return this.show(stop);
    stop.drop();
    this.show(this.newStop({ thread: stop.thread, position: stop.position, cause: { kind } }));
  }

  private onFailedToRun(reason: string): void {
    const isMoving = this.state.name === 'running' || this.state.name === 'pausing';
    if (!isMoving || this.backend.gdb.inferiors.threads.length === 0) return;
    this.listener.problem(reason);
    this.show(this.newStop({ cause: { kind: 'other' } }));
  }

  private onEnded(exit: Exit | undefined): void {
    this.end();
    this.listener.exited(exit);
  }

  private newStop({ thread = this.lastThread, cause, position }: SettledStop): Stop {
    this.lastThread = thread;
    const isEntry = cause.kind === 'breakpoint' && cause.number === this.entryBreakpoint;
    const byInstruction = this.run?.move?.kind.endsWith('Instruction');
    return new Stop(this.backend, thread, isEntry ? { kind: 'entry' } : cause, byInstruction, position);
  }
}
