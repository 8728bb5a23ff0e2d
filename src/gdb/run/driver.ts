/**
 * Makes gdb move the program, and turns gdb's reports of stops into settled ones. A report may lack its reason, may be
 * for a signal or a catchpoint of our own, and may be followed at once by a script's `continue`. All that is dealt with
 * here and in ../workarounds/, so that the run state need not know of it.
 */
import type { StopDetails } from '../../bridge/protocol';
import { isAnyThreadRunning, resume, run, whereIs, type Move } from '../commands/execution';
import type { Gdb } from '../gdb';
import type { ReportedStop, StopCause } from '../mi/stops';
import type { NeededSettings } from '../settings/needed';
import type { Connection } from '../state/connection';
import type { Workaround, WorkaroundContext, WorkaroundFactory } from '../workarounds/workaround';
import { Children } from './children';
import { Endings } from './endings';
import { Hits } from './hits';
import { Interrupts } from './interrupts';
import type { NextMove, RunState } from './run-state';

export interface DriverParts {
  gdb: Gdb;
  connection: Connection;
  settings: NeededSettings;
  /** Whether the signals that belong to children's coming and going cause no stop. */
  passesChildSignals: boolean;
  /** Whether debugging ends with the first process, and not with the last. */
  endsWithFirst: boolean;
  /** Asks the bridge about a stop that MI gives no reason for, such as one at a breakpoint in generated code. */
  stopDetails(): Promise<StopDetails> | undefined;
  /** Whether guest debuggers have traps, for which a stop may also be when MI gives another reason. */
  hasTraps(): boolean;
}

export class RunDriver {
  readonly children: Children | undefined;
  private readonly gdb: Gdb;
  private readonly interrupts: Interrupts;
  private readonly endings: Endings;
  private readonly hits = new Hits();
  private readonly workarounds: Workaround[] = [];
  /** The stop that gdb has reported, while it is being settled. */
  private unsettled: ReportedStop | undefined;
  /** Counts our moves and gdb's stops, so that an answer can be told to be out of date. */
  private changes = 0;
  /** The latest move, if it was not made because a workaround needed another stop first. */
  private postponed: Move | undefined;
  /** Where the latest step's thread stood, if an interrupt was still to arrive then. */
  private origin: Promise<string> | undefined;

  constructor(
    private readonly parts: DriverParts,
    private readonly state: RunState,
  ) {
    const gdb = (this.gdb = parts.gdb);
    this.interrupts = new Interrupts(gdb);
    this.endings = new Endings(gdb, state, parts.endsWithFirst);
    this.children = parts.passesChildSignals ? new Children(gdb) : undefined;
    gdb.events.on('breakpointModified', ({ breakpoint }) => this.hits.noteModified(breakpoint));
    gdb.events.on('running', ({ thread }) => this.onRunning(thread));
    gdb.events.on('stopped', ({ stop }) => this.onStopped(stop));
    gdb.events.on('lateError', ({ message }) => void this.onLateError(message));
  }

  /** Whether gdb has stopped the program, and it is not yet known why, or whether the stop lasts. */
  get isSettling(): boolean {
    return this.unsettled !== undefined;
  }

  /** Puts workarounds in force. Their first commands are sent at once. */
  async install(factories: WorkaroundFactory[]): Promise<void> {
    const context: WorkaroundContext = {
      gdb: this.gdb,
      state: this.state,
      hits: this.hits,
      isRemote: () => this.parts.connection.isRemote,
      soleRunner: () => this.soleRunner,
      send: (move) => this.send(move),
      survivorOf: (exit) => this.endings.survivorOf(exit),
      onProcessChange: (thread) => this.onProcessChange(thread),
    };
    const added = factories.map((create) => create(context));
    this.workarounds.push(...added);
    await Promise.all(added.flatMap((workaround) => workaround.install?.() ?? []));
  }

  /** Starts the program, or lets one go on that gdb has found stopped. */
  start(hasProcess: boolean): Promise<void> {
    return hasProcess ? this.send({ kind: 'continue' }) : run(this.gdb);
  }

  /** Resolves when gdb has accepted the move. */
  make(move: Move): Promise<void> {
    this.changes++;
    this.unsettled = undefined;
    const detour = this.firstAnswer((workaround) => workaround.beforeMove?.());
    this.postponed = detour && move;
    if (detour) return detour;
    const stepped = steppedThread(move);
    this.origin = stepped !== undefined && this.interrupts.areOutstanding ? whereIs(this.gdb, stepped) : undefined;
    return this.send(move);
  }

  /** Has the program stop with the cause `pause`. With several processes, it signals that of `thread`. */
  interrupt(thread: number): Promise<void> {
    const pid = this.soleRunner ?? this.gdb.inferiors.pidOf(thread);
    return this.interrupts.send(this.parts.connection.isRemote ? undefined : pid);
  }

  /** Takes back an interrupt that has not arrived. After a detach, it would stop the process for good. */
  withdrawInterrupt(): void {
    this.interrupts.withdraw();
  }

  private get soleRunner(): number | undefined {
    return this.firstAnswer((workaround) => workaround.soleRunner);
  }

  private firstAnswer<T>(ask: (workaround: Workaround) => T | undefined): T | undefined {
    for (const workaround of this.workarounds) {
      const answer = ask(workaround);
      if (answer !== undefined) return answer;
    }
    return undefined;
  }

  private send(move: Move): Promise<void> {
    return resume(this.gdb, move, !this.parts.settings.refused.has('mi-async'));
  }

  private onRunning(thread: number | undefined): void {
    this.interrupts.noteResume();
    this.hits.noteResume();
    this.reportResume(thread);
  }

  private reportResume(thread: number | undefined): void {
    const isOvertaken = this.isSettling && this.state.phase() === 'running';
    this.unsettled = undefined;
    if (!isOvertaken) return this.state.onResumed(thread);
    // A server may have dropped an interrupt that came too late for that stop, so allow another.
    this.interrupts.claim(undefined);
    this.state.onStopOvertaken();
  }

  private onStopped(stop: ReportedStop): void {
    const phase = this.state.phase();
    if (phase === 'ended') return;
    this.changes++;
    this.hits.noteStop();
    // Every workaround sees every stop, before anything is made of it.
    const isTaken = this.workarounds.map((workaround) => workaround.onStopped?.(stop)).includes('taken');
    if (isTaken) return;
    if (stop.exit) {
      const survivor = this.endings.survivorOf(stop.exit);
      if (survivor !== undefined) this.onProcessChange(survivor);
    } else if (phase === 'starting') {
      this.state.onStopped({ ...stop, cause: { kind: 'entry' } });
    } else {
      const passes = this.passesInChildren(stop);
      if (passes) return void this.passOrDeliver(stop, passes);
      const wait = phase === 'running' ? this.firstAnswer((workaround) => workaround.delayStop?.()) : undefined;
      if (wait || this.needsDetails(stop)) void this.settle(stop, wait);
      else this.deliver(stop);
    }
  }

  /** Waits for as long as a workaround asks, finds out what gdb did not say, and delivers the stop if it has lasted. */
  private async settle(stop: ReportedStop, wait: Promise<void> | undefined): Promise<void> {
    this.unsettled = stop;
    await wait;
    if (this.unsettled !== stop) return;
    const [details, completed = stop] = await Promise.all([
      this.needsDetails(stop) ? this.parts.stopDetails()?.catch(() => undefined) : undefined,
      this.firstAnswer((workaround) => workaround.completeStop?.(stop)),
    ]);
    if (this.unsettled !== stop) return;
    if (details?.exit) return this.state.onEnded(details.exit);
    const settled = { ...completed, cause: causeFrom(completed.cause, details) };
    // Only now is it known that the hooks' catchpoint has stopped for a signal.
    const passes = details?.signal && this.passesInChildren(settled);
    if (passes) await this.passOrDeliver(settled, passes);
    else this.deliver(settled);
  }

  private needsDetails({ cause }: ReportedStop): boolean {
    if (cause.kind === 'other') return true;
    const mayBeAtTrap = cause.kind === 'breakpoint' || isBreakpointInstruction(cause);
    return mayBeAtTrap && this.state.phase() === 'running' && this.parts.hasTraps();
  }

  private passesInChildren(stop: ReportedStop): Promise<boolean> | undefined {
    const applies = this.state.phase() === 'running' && !this.parts.connection.isRemote;
    return applies ? this.children?.passes(stop) : undefined;
  }

  private async passOrDeliver(stop: ReportedStop, passes: Promise<boolean>): Promise<void> {
    this.unsettled = stop;
    const isPassed = await passes;
    if (this.unsettled !== stop) return;
    const { cause, thread } = stop;
    if (!isPassed || thread === undefined || cause.kind !== 'signal') return this.deliver(stop);
    this.unsettled = undefined;
    // gdb hands on the others by itself, at any resume.
    this.onProcessChange(thread, cause.signal.name === 'SIGINT' ? 'SIGINT' : undefined);
  }

  private deliver(stop: ReportedStop): void {
    this.unsettled = undefined;
    const { cause } = stop;
    const isOurSignal = this.interrupts.claim(cause.kind === 'signal' ? cause.signal.name : undefined);
    // A function that an expression called got a signal. gdb undoes the call, so the program stands where it stood.
    if (cause.kind === 'signal' && this.state.phase() !== 'running') return;
    if (cause.kind === 'internal') return this.state.onStopped({ ...stop, carryOn: this.afterInternalStop() });
    this.state.onStopped(isOurSignal ? { ...stop, cause: { kind: 'pause' }, carryOn: this.afterInterrupt() } : stop);
  }

  /**
   * How to go on after an interrupt, unless the user wants to pause. It was sent to get some work done, or else it
   * lost a race with another stop, and its signal waited for this move.
   */
  private afterInterrupt(): NextMove | undefined {
    const move = this.state.move();
    if (move?.kind === 'continue') return () => Promise.resolve({ ...move, signal: undefined });
    const { origin } = this;
    const thread = move && steppedThread(move);
    if (!origin || thread === undefined) return undefined;
    // gdb cannot take up a step that was interrupted half-way, so only one that had not begun is made again.
    return async () => ((await origin) === (await whereIs(this.gdb, thread)) ? move : undefined);
  }

  /** A step is left to its plan. */
  private afterInternalStop(): NextMove | undefined {
    const move = this.state.move() ?? { kind: 'continue' };
    return move.kind === 'continue' && !this.state.hasPlan() ? () => Promise.resolve({ kind: 'continue' }) : undefined;
  }

  /**
   * gdb has stopped everything because one of several processes ended, execs or is told to end. `survivor` is a thread
   * that is left, and `signal` one that it is to get.
   */
  private onProcessChange(survivor: number, signal?: string): void {
    // If gdb had not said that the program runs, the run state has to hear that first.
    if (this.isSettling || this.state.phase() !== 'running') this.reportResume(survivor);
    const move = this.state.move();
    const stepped = this.gdb.inferiors.threads.find((thread) => move && thread === steppedThread(move));
    const next: Move | undefined =
      stepped === undefined ? { kind: 'continue', thread: survivor, signal } : this.postponed;
    if (!next) this.state.onProblem('The step was cut short, because another process started or ended.');
    this.state.onStopped({
      cause: { kind: 'other' },
      thread: stepped ?? survivor,
      carryOn: () => Promise.resolve(next),
    });
  }

  /** Asks whether the program runs, since the error may be only that of a `hookpost-` command of the user's. */
  private async onLateError(reason: string): Promise<void> {
    if (this.state.phase() !== 'running') return;
    const { changes } = this;
    const runs = await isAnyThreadRunning(this.gdb).catch(() => true);
    if (!runs && changes === this.changes && !this.isSettling) this.state.onFailedToRun(reason);
  }
}

function steppedThread(move: Move): number | undefined {
  return move.kind === 'continue' ? undefined : move.thread;
}

function isBreakpointInstruction(cause: StopCause): boolean {
  return cause.kind === 'signal' && cause.signal.name === 'SIGTRAP';
}

function causeFrom(reported: StopCause, details: StopDetails = {}): StopCause {
  const { signal, guestHits, script, isInternal, sanitizerReport } = details;
  if (sanitizerReport) return { kind: 'sanitizer', report: sanitizerReport };
  if (signal) return { kind: 'signal', signal };
  if (script) return { kind: 'script', ...script };
  if (reported.kind === 'breakpoint') return reported;
  if (guestHits) return { kind: 'guestBreakpoint', ids: guestHits };
  return isInternal ? { kind: 'internal' } : reported;
}
