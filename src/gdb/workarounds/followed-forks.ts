/** Keeps gdb clear of two faults that it has while it follows both sides of a fork. */
import { setEnabled } from '../commands/breakpoints';
import type { Gdb } from '../gdb';
import type { Inferiors } from '../state/inferiors';
import { tracerOf } from '../state/interrupts';
import { integer, text, tuple, type MiTuple } from '../mi/records';

export type ProcessEvent = 'vfork' | 'exec';

const WAKE_INTERVAL = 2;

export class FollowedProcesses {
  /** The process id of a child of `vfork` that runs alone, until it execs or ends. */
  soleRunner: number | undefined;
  private readonly catchpoints = new Map<ProcessEvent, number>();
  /** Whether a catchpoint of the user's was hit too, since MI names only one. */
  private userCaught = false;
  private resumes = 0;
  private waking: NodeJS.Timeout | undefined;

  constructor(
    private readonly gdb: Gdb,
    private readonly inferiors: Inferiors,
  ) {
    gdb.on('notification', (name, fields) => {
      if (name === 'running') [this.resumes, this.userCaught] = [this.resumes + 1, false];
      else if (name === 'stopped') clearInterval(this.waking);
      else if (name === 'breakpoint-modified') this.onHit(tuple(fields, 'bkpt') ?? {});
      else if (name === 'breakpoint-deleted') this.onDeleted(integer(fields, 'id'));
    });
    void gdb.exited.then(() => clearInterval(this.waking));
  }

  async install(): Promise<void> {
    await this.catch('vfork');
    await this.catch('exec');
  }

  /** The event that a stop is for, unless the user wants to see it. */
  ownEventOf(stopped: MiTuple): ProcessEvent | undefined {
    const reason = text(stopped, 'reason');
    return (reason === 'vfork' || reason === 'exec') && !this.userCaught ? reason : undefined;
  }

  /**
   * For every stop. A parent cannot be stopped while it waits in `vfork`, and gdb would wait for that for ever, with
   * the child stopped. So the parent is not resumed before the child is done. False if a script has gone on already.
   */
  async onStop(stopped: MiTuple): Promise<boolean> {
    const reason = text(stopped, 'reason') ?? '';
    if (/^(exec|exited)/.test(reason) && this.soleRunner !== undefined) await this.runAlone(undefined);
    if (reason !== 'vfork' && reason !== 'exec') return true;
    const { resumes } = this;
    await this.gdb.caughtUp();
    if (resumes !== this.resumes) return false;
    if (reason === 'vfork') await this.runAlone(integer(stopped, 'newpid'));
    return true;
  }

  /**
   * Has gdb tell of a process that ended while it stopped the others, if there is one. At the next resume that
   * news would cancel the step, and gdb would report the breakpoint that the program stands at once more.
   */
  collectExit(): Promise<void> | undefined {
    if (this.soleRunner !== undefined) return undefined;
    const { gdb, inferiors } = this;
    const ended = inferiors.processes.filter((pid) => tracerOf(pid) !== gdb.process.pid);
    // If gdb traces none of them, they are on another machine.
    if (ended.length === 0 || ended.length === inferiors.processes.length) return undefined;
    const thread = inferiors.threads.find((one) => inferiors.pidOf(one) === ended[0]);
    return thread === undefined ? undefined : this.resumeEnded(thread);
  }

  private async resumeEnded(thread: number): Promise<void> {
    const { gdb } = this;
    // Each time it wakes, gdb looks at one process at random, and sleeps again if that one does not run.
    clearInterval(this.waking);
    this.waking = setInterval(() => gdb.process.signalGroup('SIGCHLD'), WAKE_INTERVAL).unref();
    try {
      await Promise.all([
        gdb.console('set schedule-multiple off'),
        gdb.sendSilently('-exec-continue', [], { thread }),
        gdb.console('set schedule-multiple on'),
      ]);
    } catch (error) {
      clearInterval(this.waking);
      throw error;
    }
  }

  private async runAlone(child: number | undefined): Promise<void> {
    this.soleRunner = child;
    await Promise.all([
      this.gdb.console(`set schedule-multiple ${child === undefined ? 'on' : 'off'}`),
      this.gdb.console(`set follow-fork-mode ${child === undefined ? 'parent' : 'child'}`),
      this.switchExecCatchpoint(),
    ]);
  }

  private async catch(event: ProcessEvent): Promise<void> {
    const [, number] = /Catchpoint (\d+)/.exec(await this.gdb.console(`catch ${event}`)) ?? [];
    this.catchpoints.set(event, Number(number));
    if (event === 'exec') await this.switchExecCatchpoint();
  }

  private switchExecCatchpoint(): Promise<void> {
    return setEnabled(this.gdb, [this.catchpoints.get('exec') ?? 0], this.soleRunner !== undefined);
  }

  private onHit(breakpoint: MiTuple): void {
    const event = text(breakpoint, 'catch-type');
    if (event === 'vfork' || event === 'exec')
      this.userCaught ||= integer(breakpoint, 'number') !== this.catchpoints.get(event);
  }

  /** A plain `delete` is meant for the user's own breakpoints. */
  private onDeleted(deleted: number | undefined): void {
    for (const [event, number] of this.catchpoints) if (number === deleted) this.catch(event).catch(() => undefined);
  }
}
