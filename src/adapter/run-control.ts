import { messageOf } from '../common/errors';
import { causeOf, exitOf, interrupt, resume, run, type Exit, type Move, type StopCause } from '../gdb/execution';
import { integer, text, type MiTuple } from '../gdb/mi/records';
import { IdSource } from './stop/handles';
import { Stop } from './stop/stop';
import type { Backend } from './stop/thread-stack';

export interface RunListener {
  stopped(stop: Stop): void;
  /** The program runs again, and not at the client's request. */
  continued(): void;
  exited(exit: Exit): void;
  problem(message: string): void;
}

/** For a step that takes several moves: looks at where the last one ended, and gives the next, if any. */
export type Sequel = (stop: Stop) => Promise<Move | undefined>;

type State =
  { name: 'starting' | 'ended' } | { name: 'running'; move?: Move; sequel?: Sequel } | { name: 'stopped'; stop: Stop };

/** The one owner of the run state. It follows gdb's notifications, so commands typed in the console count too. */
export class RunControl {
  private state: State = { name: 'starting' };
  private readonly ids = new IdSource();
  pid: number | undefined;
  private lastThread = 1;
  /** The signal of an interrupt that has not arrived yet. */
  private interruptSignal: string | undefined;
  private pauseWanted = false;
  /** The number of the breakpoint that stands for `stopAtEntry`. */
  entryBreakpoint: number | undefined;

  constructor(
    private readonly backend: Backend,
    private readonly listener: RunListener,
  ) {
    backend.gdb.on('notification', (name, fields) => {
      if (name === 'thread-group-started') this.pid = integer(fields, 'pid');
      else if (name === 'running') this.onRunning();
      else if (name === 'stopped') this.onStopped(fields);
      else if (name === 'late-error') this.onFailedToRun(text(fields, 'msg') ?? '');
    });
  }

  get phase(): State['name'] {
    return this.state.name;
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

  async start(): Promise<void> {
    if (this.state.name !== 'starting') return;
    this.enter({ name: 'running' });
    await run(this.backend.gdb);
  }

  async resume(move: Move, sequel?: Sequel): Promise<void> {
    const { stop } = this;
    const running: State = { name: 'running', move, sequel };
    this.state = running;
    try {
      await resume(this.backend.gdb, move);
      stop.drop();
    } catch (error) {
      if (this.state === running) this.state = { name: 'stopped', stop };
      throw error;
    }
  }

  async pause(): Promise<void> {
    if (this.state.name !== 'running') return;
    this.pauseWanted = true;
    if (!this.interruptSignal) await interrupt(this.backend.gdb, this.pid, (name) => (this.interruptSignal = name));
  }

  end(): void {
    this.enter({ name: 'ended' });
  }

  private enter(state: State): void {
    this.currentStop?.drop();
    this.state = state;
  }

  private onRunning(): void {
    if (this.state.name !== 'stopped') return;
    this.enter({ name: 'running' });
    this.listener.continued();
  }

  private onStopped(fields: MiTuple): void {
    if (this.state.name === 'ended') return;
    const exit = exitOf(fields);
    if (exit) return (this.end(), this.listener.exited(exit));

    this.lastThread = integer(fields, 'thread-id') ?? this.lastThread;
    const stop = this.newStop(this.refine(causeOf(fields)));
    const running = this.state.name === 'running' ? this.state : undefined;
    if (running && stop.cause.kind === 'pause' && !this.pauseWanted) {
      // The pause lost a race with another stop, and its signal has waited for this resume.
      void this.goOn(running, stop, () => Promise.resolve(running.move ?? { kind: 'continue' }));
    } else if (running?.sequel && stop.cause.kind === 'step' && !this.pauseWanted) {
      void this.goOn(running, stop, running.sequel);
    } else {
      this.publish(stop);
    }
  }

  private refine(cause: StopCause): StopCause {
    if (cause.kind === 'breakpoint' && cause.number === this.entryBreakpoint) return { kind: 'entry' };
    // gdb gives no reason when it finishes a function that has no symbol.
    if (cause.kind === 'other' && this.state.name === 'running' && this.state.move?.kind === 'finish')
      return { kind: 'step' };
    if (cause.kind !== 'signal' || cause.signal.name !== this.interruptSignal) return cause;
    this.interruptSignal = undefined;
    return { kind: 'pause' };
  }

  /** Resumes from a stop that the client never hears of. */
  private async goOn(running: State & { name: 'running' }, stop: Stop, choose: Sequel): Promise<void> {
    try {
      running.move = await choose(stop);
      if (running.move) return await resume(this.backend.gdb, running.move);
    } catch (error) {
      if (this.state === running) this.listener.problem(`The step ended early: ${messageOf(error)}`);
    }
    if (this.state === running) this.publish(stop);
  }

  private onFailedToRun(reason: string): void {
    if (this.state.name !== 'running') return;
    this.listener.problem(reason);
    this.publish(this.newStop({ kind: 'other' }));
  }

  private newStop(cause: StopCause): Stop {
    return new Stop(this.backend, this.ids, this.lastThread, cause);
  }

  private publish(stop: Stop): void {
    this.pauseWanted = false;
    this.enter({ name: 'stopped', stop });
    this.listener.stopped(stop);
  }
}
