/**
 * Fault: SIGKILL ends a process even while gdb holds it, as gdb does whenever it loads a library. gdb then fails with
 *   "No such process", and may never resume the others.
 * Versions: seen in 12.1, 13.1 and 18.1.
 * Remedy: stop where a process calls `kill` with SIGKILL, and have gdb end the children that it aims at. Before a
 *   move, and after one that fails so, have gdb also drop the processes that were killed from outside.
 * To retire: delete its entry in index.ts.
 */
import { constants } from 'node:os';
import { messageOf } from '../../common/errors';
import { insertBreakpoint } from '../commands/breakpoints';
import { evaluateToText } from '../commands/variables';
import { unlessRefused, type Gdb } from '../gdb';
import type { GdbBreakpoint } from '../mi/breakpoints';
import { KILLED, type ReportedStop } from '../mi/stops';
import { isDoomed, statusOf } from '../process/status';
import type { Workaround, WorkaroundContext, WorkaroundFactory } from './workaround';

/** The registers that hold the arguments of `kill`, by Node's name for this machine's processor. */
const ARGUMENTS: Partial<Record<string, { pid: string; signal: string }>> = {
  x64: { pid: '$edi', signal: '$esi' },
  arm64: { pid: '$w0', signal: '$w1' },
};

const isKilled = (pid: number): boolean => isDoomed(pid) || statusOf(pid)?.wasKilled === true;

export const killedChildren: WorkaroundFactory = (context) => {
  const registers = ARGUMENTS[process.arch];
  return registers && !context.isRemote() ? new KilledChildren(context, registers) : {};
};

class KilledChildren implements Workaround {
  private readonly gdb: Gdb;
  private breakpoint: number | undefined;
  private readonly hitCounts = new Map<number, number>();
  /** Whether a breakpoint of the user's was hit too, since MI names only one. */
  private userHit = false;

  constructor(
    private readonly context: WorkaroundContext,
    private readonly registers: { pid: string; signal: string },
  ) {
    const { events } = (this.gdb = context.gdb);
    events.on('running', () => (this.userHit = false));
    events.on('breakpointModified', ({ breakpoint }) => this.onModified(breakpoint));
    events.on('lateError', ({ message }) => message.includes('No such process') && this.onFailedResume());
    // A plain `delete` is meant for the user's own breakpoints.
    events.on('breakpointDeleted', ({ number }) => {
      if (number === this.breakpoint) this.install().catch(() => undefined);
    });
  }

  async install(): Promise<void> {
    const condition = `${this.registers.signal} == ${constants.signals.SIGKILL}`;
    const inserted = insertBreakpoint(this.gdb, { function: 'kill', qualified: true }, { condition });
    this.breakpoint = (await unlessRefused(inserted, undefined))?.number;
  }

  onStopped({ cause, thread }: ReportedStop): 'taken' | undefined {
    const { state } = this.context;
    const isOurs = cause.kind === 'breakpoint' && cause.number === this.breakpoint;
    if (!isOurs || this.userHit || thread === undefined || state.phase() !== 'running') return undefined;
    this.victimsOf(thread)
      .then((victims) => this.endAndGoOn(victims, thread))
      .catch((error) => state.onFailedToRun(messageOf(error)));
    return 'taken';
  }

  beforeMove(): Promise<void> | undefined {
    const { inferiors, process } = this.gdb;
    // If gdb no longer traces them, it is gdb that was killed, and they with it.
    return this.drop(inferiors.processes.filter((pid) => isKilled(pid) && process.traces(pid)));
  }

  /** gdb may have collected the process already, and still not know that it has ended. */
  private onFailedResume(): void {
    const { state } = this.context;
    if (state.phase() !== 'running') return;
    const lost = this.gdb.inferiors.processes.filter((pid) => isKilled(pid) || !statusOf(pid));
    this.drop(lost)?.catch((error) => state.onFailedToRun(messageOf(error)));
  }

  private drop(killed: number[]): Promise<void> | undefined {
    const { inferiors } = this.gdb;
    if (killed.length === 0) return undefined;
    const survivor = inferiors.threads.find((thread) => !killed.includes(inferiors.pidOf(thread) ?? 0));
    return survivor === undefined
      ? Promise.resolve(this.context.state.onEnded(KILLED))
      : this.endAndGoOn(killed, survivor);
  }

  private async victimsOf(thread: number): Promise<number[]> {
    const { inferiors } = this.gdb;
    const killer = inferiors.pidOf(thread) ?? 0;
    const argument = Number(await evaluateToText(this.gdb, this.registers.pid, { thread, level: 0 })) | 0;
    // A negative argument names a group, and 0 the caller's own.
    const group = argument === 0 ? statusOf(killer)?.group : -argument;
    const isAimedAt = (pid: number): boolean => (argument > 0 ? pid === argument : statusOf(pid)?.group === group);
    return inferiors.processes.filter((pid) => pid !== killer && inferiors.isChild(pid) && isAimedAt(pid));
  }

  private async endAndGoOn(pids: number[], survivor: number): Promise<void> {
    const { gdb, context } = this;
    const hasFirst = pids.some((pid) => !gdb.inferiors.isChild(pid));
    // The first process goes last, so that the exit below is taken for its own.
    const numbers = pids.flatMap((pid) => gdb.inferiors.numberOf(pid) ?? []).sort((a, b) => b - a);
    if (numbers.length > 0)
      await gdb.sendSilently('-interpreter-exec', ['console', `kill inferiors ${numbers.join(' ')}`]);
    if (hasFirst && context.survivorOf(KILLED) === undefined) return;
    if (context.state.phase() === 'running') context.onProcessChange(survivor);
  }

  private onModified({ number, hits, ordinary }: GdbBreakpoint): void {
    this.userHit ||= ordinary && number !== this.breakpoint && hits > (this.hitCounts.get(number) ?? 0);
    this.hitCounts.set(number, hits);
  }
}
