import { messageOf } from '../../common/errors';
import { BreakpointCommands } from '../../gdb/workarounds/resuming-commands';
import type { Connection } from '../../gdb/state/connection';
import {
  causeFrom,
  causeOf,
  exitOf,
  isAnyThreadRunning,
  mayBeBridges,
  positionOf,
  resume,
  run,
  whereIs,
} from '../../gdb/commands/execution';
import type { Exit, Move, Position, StopCause } from '../../gdb/commands/execution';
import { FollowedProcesses, type ProcessEvent } from '../../gdb/workarounds/followed-forks';
import type { Inferiors } from '../../gdb/state/inferiors';
import { Interrupts, tracerOf } from '../../gdb/state/interrupts';
import { integer, text, type MiTuple } from '../../gdb/mi/records';
import type { NeededSettings } from '../../gdb/settings/needed';
import { removeLeftBreakpoints } from '../../gdb/process/rescue';
import { selectedThread } from '../../gdb/commands/threads';
import { userCommandsOf } from '../../gdb/console/user-commands';
import type { LaunchConfig } from '../config/launch';
import type { DebugTarget } from '../config/target';
import { Endings } from './endings';
import { Stop } from '../stop/stop';
import type { Backend } from '../debuggee/backend';

export interface RunListener {
  stopped(stop: Stop): void;
  /** The program runs again, and not at the client's request. */
  continued(thread: number): void;
  /** Without an exit, the program was killed, detached or disconnected. */
  exited(exit?: Exit): void;
  problem(message: string): void;
}

/** For a step that takes several moves: looks at where the last one ended, and gives the next, if any. */
export type Sequel = (stop: Stop) => Promise<Move | undefined>;

interface Running {
  name: 'running';
  /** Unknown if a console command resumed the program. */
  move?: Move;
  /** Where the move's thread stood, if an interrupt was still to arrive then. */
  origin?: Promise<string>;
  sequel?: Sequel;
  /** Set while gdb has stopped, but it is not yet known why, or whether the stop lasts. */
  isInDoubt?: boolean;
  /** Set while the move waits for gdb to tell of a process that has ended. */
  isPutOff?: boolean;
  /** Called when the program no longer runs. */
  tidy?: () => void;
}

/** While starting, `stop` is where a target that we did not start was found. */
type State = { name: 'starting'; stop?: Stop } | Running | { name: 'stopped'; stop: Stop } | { name: 'ended' };

/** How long a remote program gets to stop, so that gdb can take leave of it properly. */
const LEAVE_TIMEOUT = 1000;
/** The same for one that is to run on, which gdb cannot detach from before. */
const DETACH_TIMEOUT = 10_000;
/** How long a pause waits for a stop that is about to come anyway. */
const IMMINENT_STOP = 200;

/** The one owner of the run state. It follows gdb's notifications, so commands typed in the console count too. */
export class RunControl {
  /** The number of the breakpoint that stands for `stopAtEntry`. */
  entryBreakpoint: number | undefined;
  private state: State = { name: 'starting' };
  private lastThread = 1;
  private lastPosition: Position | undefined;
  private readonly interrupts = new Interrupts(this.backend.gdb);
  private readonly commands = new BreakpointCommands(this.backend.gdb);
  private pauseWanted = false;
  /** Work that waits for the program to stop, and that it must not resume before. */
  private readonly chores: (() => Promise<unknown>)[] = [];
  private readonly endings: Endings;
  private followed: FollowedProcesses | undefined;
  private readonly targetKind: DebugTarget['kind'];

  constructor(
    private readonly backend: Backend,
    private readonly inferiors: Inferiors,
    private readonly connection: Connection,
    private readonly settings: NeededSettings,
    private readonly config: Pick<LaunchConfig, 'target' | 'noDebug'>,
    private readonly listener: RunListener,
  ) {
    this.targetKind = config.target.kind;
    if (this.targetKind === 'attach')
      void backend.gdb.exited.then(() => inferiors.processes.forEach(removeLeftBreakpoints));
    this.endings = new Endings(backend.gdb, inferiors, {
      phase: () => this.phase,
      allEnded: (exit) => this.onAllEnded(exit),
      oneEnded: (thread) => this.onProcessChange(thread),
    });
    backend.gdb.on('notification', (name, fields) => {
      if (name === 'running') this.onRunning(integer(fields, 'thread-id'));
      else if (name === 'stopped') this.onStopped(fields);
      else if (name === 'late-error') void this.onLateError(text(fields, 'msg') ?? '');
    });
  }

  get phase(): State['name'] {
    return this.state.name;
  }

  /** Whether a step of several moves is under way, between which gdb would take the program for stopped. */
  get isStepping(): boolean {
    return this.state.name === 'running' && this.state.sequel !== undefined;
  }

  get currentStop(): Stop | undefined {
    return this.state.name === 'stopped' ? this.state.stop : undefined;
  }

  /** The current stop; without one, an error for the client. */
  get stop(): Stop {
    if (this.state.name === 'stopped') return this.state.stop;
    const reasons = { starting: 'has not started yet', running: 'is running; pause it first', ended: 'has ended' };
    throw new Error(`The program ${reasons[this.state.name]}.`);
  }

  /** Notes where a target stands that we did not start. The client hears nothing of it yet. */
  foundStopped(thread: number, cause: StopCause): void {
    this.lastThread = thread;
    this.state = { name: 'starting', stop: this.newStop(cause) };
  }

  async followBothSidesOfForks(): Promise<void> {
    this.followed = new FollowedProcesses(this.backend.gdb, this.inferiors);
    await this.followed.install();
  }

  async start(): Promise<void> {
    if (this.state.name !== 'starting') return;
    const exists = this.state.stop;
    this.state = { name: 'running', move: { kind: 'continue' } };
    await (exists ? this.send({ kind: 'continue' }) : run(this.backend.gdb));
  }

  startStopped(): void {
    if (this.state.name === 'starting' && this.state.stop) this.publish(this.state.stop);
  }

  async resume(move: Move, sequel?: Sequel, tidy?: () => void): Promise<void> {
    const { stop } = this;
    if (this.targetKind === 'core') throw new Error('A core file cannot be run.');
    const running: Running = { name: 'running', move, sequel, tidy };
    this.state = running;
    try {
      await this.make(running, move);
      stop.drop();
    } catch (error) {
      if (this.state === running) [this.state, this.pauseWanted] = [{ name: 'stopped', stop }, false];
      tidy?.();
      void this.doChores();
      throw error;
    }
  }

  /** For a program that has not run, but stands elsewhere now. */
  restop(thread: number, cause: StopCause): void {
    [this.lastThread, this.lastPosition] = [thread, undefined];
    this.publish(this.newStop(cause));
  }

  async pause(): Promise<void> {
    const { state } = this;
    if (state.name !== 'running') return this.backend.gdb.abandonUsersCommand();
    this.pauseWanted = true;
    if (!state.sequel && !state.isInDoubt) return this.interrupt();
    // A signal that comes too late would be left over, to break into whatever the user does next.
    setTimeout(() => void (this.state === state && this.interrupt().catch(() => undefined)), IMMINENT_STOP).unref();
  }

  /** Breaks off the user's command. One that waits for a program which ignores SIGINT ends only at a stop. */
  cancelCommand(): void {
    this.backend.gdb.abandonUsersCommand(() => {
      if (this.state.name === 'running' && !this.connection.isRemote) this.pause().catch(() => undefined);
    });
  }

  /** Runs work that a remote target refuses while it runs, behind a pause that the client never sees. */
  whileStopped<T>(work: () => Promise<T>): Promise<T> {
    if (this.state.name !== 'running' || !this.connection.isRemote) return work();
    return new Promise((resolve, reject) => {
      this.chores.push(() => work().then(resolve, reject));
      this.interrupt().catch(reject);
    });
  }

  /** Sends the program SIGTERM, and lets it run so that it can act on that. */
  async sendTerminationSignal(): Promise<'directly' | 'through gdb'> {
    const { gdb } = this.backend;
    // Any thread may be the one that waits for the signal.
    const prepare = (): Promise<unknown> =>
      Promise.allSettled([gdb.console('handle SIGTERM nostop noprint pass'), gdb.console('set scheduler-locking off')]);
    const local = this.inferiors.processes.filter((pid) => tracerOf(pid) === gdb.process.pid);
    if (local.length > 0) {
      await prepare();
      for (const pid of local) process.kill(pid, 'SIGTERM');
    } else {
      if (!this.connection.isRemote) throw new Error('The program is out of reach.');
      await this.whileStopped(async () => (await prepare(), gdb.console('queue-signal SIGTERM')));
    }
    const thread = this.currentStop?.thread;
    if (thread !== undefined) {
      await this.resume({ kind: 'continue' });
      this.listener.continued(thread);
    }
    return local.length > 0 ? 'directly' : 'through gdb';
  }

  end(): void {
    this.enter({ name: 'ended' });
    void this.doChores();
  }

  /** Ends the run state before gdb is closed, and gives what is to be done after that. */
  async prepareToLeave(runsOn: boolean): Promise<() => void> {
    if (this.state.name === 'running' && this.connection.isRemote) {
      await new Promise<void>((resolve) => {
        setTimeout(resolve, runsOn ? DETACH_TIMEOUT : LEAVE_TIMEOUT).unref();
        this.whileStopped(() => Promise.resolve(this.end())).then(resolve, resolve);
      });
    }
    this.end();
    return () => void (runsOn && this.interrupts.withdraw());
  }

  private make(running: Running, move: Move): Promise<void> {
    const { gdb } = this.backend;
    const collecting = this.followed?.collectExit();
    running.isPutOff = collecting !== undefined;
    if (collecting) return collecting;
    const stepped = move.kind === 'continue' ? undefined : move.thread;
    running.origin = stepped !== undefined && this.interrupts.areOutstanding ? whereIs(gdb, stepped) : undefined;
    return this.send(move);
  }

  private send(move: Move): Promise<void> {
    return resume(this.backend.gdb, move, !this.settings.refused.has('mi-async'));
  }

  private interrupt(): Promise<void> {
    const pid = this.followed?.soleRunner ?? this.inferiors.pidOf(this.lastThread);
    return this.interrupts.send(this.connection.isRemote ? undefined : pid);
  }

  private async doChores(): Promise<void> {
    for (let chore; (chore = this.chores.shift());) await chore();
  }

  private enter(state: State): void {
    this.currentStop?.drop();
    if (this.state.name === 'running') this.state.tidy?.();
    this.state = state;
  }

  /** gdb names a thread only if it resumes that one alone. */
  private onRunning(named?: number): void {
    if (this.state.name === 'running' && this.state.isInDoubt) return this.onStopOvertaken();
    // A start-up command can run the program. But gdb also calls threads running while it attaches to them.
    const startedEarly = this.state.name === 'starting' && this.targetKind === 'launch';
    if (this.state.name !== 'stopped' && !startedEarly) return;
    const thread = userCommandsOf(this.backend.gdb).thread ?? named ?? this.lastThread;
    this.enter({ name: 'running' });
    this.listener.continued(thread);
  }

  private onStopped(fields: MiTuple): void {
    if (this.state.name === 'ended') return;
    const event = this.followed?.ownEventOf(fields);
    const isCurrent = this.followed?.onStop(fields).catch(() => false);
    const exit = exitOf(fields);
    if (exit) return this.endings.onExit(exit);

    const thread = integer(fields, 'thread-id');
    if (event && thread !== undefined && this.state.name === 'running')
      return void isCurrent?.then((goesOn) => goesOn && this.passOwnCatchpoint(event, thread));
    this.lastThread = thread ?? this.lastThread;
    this.lastPosition = positionOf(fields);
    if (this.state.name === 'starting') return this.foundStopped(this.lastThread, { kind: 'entry' });
    const cause = causeOf(fields);
    const commands = this.state.name === 'running' ? this.commands.wait() : undefined;
    if (commands || mayBeBridges(cause)) void this.settleDoubt(cause, thread, commands);
    else this.onStoppedFor(cause);
  }

  private passOwnCatchpoint(event: ProcessEvent, thread: number): void {
    if (this.state.name !== 'running') return;
    if (event === 'exec') return this.onProcessChange(thread);
    this.send({ kind: 'continue', thread }).catch((error) => this.onFailedToRun(messageOf(error)));
  }

  /** Of a stop at a silent breakpoint, MI gives neither the reason nor the thread. */
  private async settleDoubt(cause: StopCause, thread: number | undefined, commands?: Promise<void>): Promise<void> {
    const { state } = this;
    const { gdb, bridge, hasHost } = this.backend;
    if (state.name === 'running') state.isInDoubt = true;
    await commands;
    if (this.state !== state) return;
    const [details, stoppedThread] = await Promise.all([
      hasHost && mayBeBridges(cause) ? bridge?.call('stop_details', {}).catch(() => undefined) : undefined,
      thread ?? selectedThread(gdb).catch(() => undefined),
    ]);
    if (this.state !== state) return;
    if (state.name === 'running') state.isInDoubt = false;
    this.lastThread = stoppedThread ?? this.lastThread;
    const number = thread === undefined ? this.commands.silentHit : undefined;
    this.onStoppedFor(causeFrom(details ?? {}) ?? (number ? { kind: 'breakpoint', number } : cause));
  }

  /** A script has resumed the program before the client heard of its stop. */
  private onStopOvertaken(): void {
    this.enter({ name: 'running', move: { kind: 'continue' } });
    // A server may have dropped an interrupt that came too late for that stop.
    this.interrupts.claim(undefined);
    if (this.pauseWanted || this.chores.length > 0) this.interrupt().catch(() => undefined);
  }

  private onStoppedFor(cause: StopCause): void {
    const running = this.state.name === 'running' ? this.state : undefined;
    const refined = this.refine(cause);
    const isCutShort = this.pauseWanted && running?.sequel && refined.kind === 'step';
    const stop = this.newStop(isCutShort ? { kind: 'pause' } : refined);
    // A function that an expression called got a signal. gdb undoes the call, so the program stands where it stood.
    if (!running && (stop.cause.kind === 'signal' || stop.cause.kind === 'pause')) return;
    const next = running && !this.pauseWanted ? this.sequelFor(running, stop) : undefined;
    if (running && (next || this.chores.length > 0)) void this.goOn(running, stop, next);
    else this.publish(stop);
  }

  private sequelFor({ move, origin, sequel }: Running, { cause, thread: stopped }: Stop): Sequel | undefined {
    // Without debugging, the program gets its signal, and a script's breakpoints do not count.
    if (this.config.noDebug && move?.kind === 'continue' && cause.kind !== 'pause') {
      const signal = cause.kind === 'signal' && cause.signal.name !== '?' ? cause.signal.name : undefined;
      return () => Promise.resolve({ kind: 'continue', thread: stopped, signal });
    }
    if (cause.kind === 'step') return sequel;
    if (cause.kind !== 'pause') return undefined;
    // The pause was for a chore, or it lost a race with another stop and its signal waited for this resume.
    if (move?.kind === 'continue') return () => Promise.resolve({ ...move, signal: undefined });
    if (!move) return this.chores.length > 0 ? () => Promise.resolve({ kind: 'continue' }) : undefined;
    // gdb cannot take up a step that was interrupted half-way, so that pause has to show.
    const { thread } = move;
    if (!origin || thread === undefined) return undefined;
    return async () => ((await origin) === (await whereIs(this.backend.gdb, thread)) ? move : undefined);
  }

  private refine(cause: StopCause): StopCause {
    if (this.interrupts.claim(cause.kind === 'signal' ? cause.signal.name : undefined)) return { kind: 'pause' };
    if (cause.kind === 'breakpoint' && cause.number === this.entryBreakpoint) return { kind: 'entry' };
    // gdb gives no reason when it finishes a function that has no symbol.
    const move = this.state.name === 'running' ? this.state.move?.kind : undefined;
    if (cause.kind === 'other' && (move === 'finish' || move === 'until')) return { kind: 'step' };
    return cause;
  }

  /** Does the chores at a stop, and then resumes without the client hearing of it, or else publishes it. */
  private async goOn(running: Running, stop: Stop, choose: Sequel | undefined): Promise<void> {
    try {
      await this.doChores();
      if (this.state !== running) return;
      running.move = this.pauseWanted ? undefined : await choose?.(stop);
      await this.doChores();
      if (running.move) return await this.make(running, running.move);
    } catch (error) {
      if (this.state === running) this.listener.problem(`The program could not go on: ${messageOf(error)}`);
    }
    if (this.state === running) this.publish(stop);
  }

  private onAllEnded(exit: Exit | undefined): void {
    this.end();
    const { isRemote } = this.connection;
    if (!exit)
      this.listener.problem(
        isRemote ? 'The connection to the server has ended.' : 'gdb no longer has a program to debug.',
      );
    this.listener.exited(exit);
  }

  /** gdb has stopped everything because one of several processes ended or execs. `thread` is one that is left. */
  private onProcessChange(thread: number): void {
    this.onRunning(thread);
    const running = this.state as Running;
    const { move, isPutOff } = running;
    const stepped = move?.kind === 'continue' ? undefined : this.inferiors.threads.find((one) => one === move?.thread);
    const stepToRetry = isPutOff ? move : undefined;
    const next: Move | undefined = stepped === undefined ? { kind: 'continue', thread } : stepToRetry;
    if (!next) this.listener.problem('The step was cut short, because another process started or ended.');
    [this.lastThread, this.lastPosition] = [stepped ?? thread, undefined];
    void this.goOn(running, this.newStop({ kind: 'other' }), () => Promise.resolve(next));
  }

  /** The error may be that of a `hookpost-` command of the user's, and the program runs all the same. */
  private async onLateError(reason: string): Promise<void> {
    const { state } = this;
    if (state.name !== 'running') return;
    const { move } = state;
    const runs = await isAnyThreadRunning(this.backend.gdb).catch(() => true);
    if (!runs && this.state === state && state.move === move && !state.isInDoubt) this.onFailedToRun(reason);
  }

  private onFailedToRun(reason: string): void {
    if (this.state.name !== 'running' || this.inferiors.threads.length === 0) return;
    this.listener.problem(reason);
    this.publish(this.newStop({ kind: 'other' }));
  }

  private newStop(cause: StopCause): Stop {
    const byInstruction = this.state.name === 'running' && this.state.move?.kind.endsWith('Instruction');
    return new Stop(this.backend, this.lastThread, cause, byInstruction, this.lastPosition);
  }

  private publish(stop: Stop): void {
    this.pauseWanted = false;
    this.enter({ name: 'stopped', stop });
    this.backend.bridge?.readAhead.onStop(stop.cause.kind === 'step' || stop.cause.kind === 'breakpoint');
    this.listener.stopped(stop);
  }
}
