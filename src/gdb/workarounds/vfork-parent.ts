/**
 * Fault: a parent cannot be stopped while it waits in `vfork`. If gdb follows both sides and the child stops, gdb waits
 *   for the parent for ever.
 * Versions: seen in 13.1; no release is known to be free of it.
 * Remedy: catch each `vfork`, and let the child run alone until it execs or ends.
 * To retire: delete its entry in index.ts.
 */
import { messageOf } from '../../common/errors';
import { setEnabled } from '../commands/breakpoints';
import type { Gdb } from '../gdb';
import type { GdbBreakpoint } from '../mi/breakpoints';
import type { ProcessEvent, ReportedStop } from '../mi/stops';
import type { Workaround, WorkaroundContext, WorkaroundFactory } from './workaround';

export const vforkParent: WorkaroundFactory = (context) => new VforkParent(context);

class VforkParent implements Workaround {
  /** The child of `vfork`, until it execs or ends. */
  soleRunner: number | undefined;
  private readonly gdb: Gdb;
  /** The numbers of our own. */
  private readonly catchpoints = new Map<ProcessEvent['kind'], number>();
  /** Whether a catchpoint of the user's was hit too, since MI names only one. */
  private userCaught = false;
  private resumes = 0;

  constructor(private readonly context: WorkaroundContext) {
    this.gdb = context.gdb;
    this.gdb.events.on('running', () => {
      this.resumes++;
      this.userCaught = false;
    });
    this.gdb.events.on('breakpointModified', ({ breakpoint }) => this.onHit(breakpoint));
    this.gdb.events.on('breakpointDeleted', ({ number }) => this.onDeleted(number));
  }

  async install(): Promise<void> {
    await this.catch('vfork');
    await this.catch('exec');
  }

  onStopped(stop: ReportedStop): 'taken' | undefined {
    const { caught, thread } = stop;
    const hasLasted = this.chooseWhoRuns(stop).catch(() => false);
    if (!caught || this.userCaught || thread === undefined || this.context.state.phase() !== 'running')
      return undefined;
    void hasLasted.then((lasted) => lasted && this.goOn(caught, thread));
    return 'taken';
  }

  /** Sets gdb up for the next resume. False if a script has resumed the program already. */
  private async chooseWhoRuns({ caught, exit }: ReportedStop): Promise<boolean> {
    if ((exit || caught?.kind === 'exec') && this.soleRunner !== undefined) await this.runAlone(undefined);
    if (!caught) return true;
    const { resumes } = this;
    await this.gdb.caughtUp();
    if (resumes !== this.resumes) return false;
    if (caught.kind === 'vfork') await this.runAlone(caught.child);
    return true;
  }

  private goOn({ kind }: ProcessEvent, thread: number): void {
    const { state, send, onProcessChange } = this.context;
    if (state.phase() !== 'running') return;
    if (kind === 'exec') onProcessChange(thread);
    else send({ kind: 'continue', thread }).catch((error) => state.onFailedToRun(messageOf(error)));
  }

  private async runAlone(child: number | undefined): Promise<void> {
    this.soleRunner = child;
    await Promise.all([
      this.gdb.console(`set schedule-multiple ${child === undefined ? 'on' : 'off'}`),
      this.gdb.console(`set follow-fork-mode ${child === undefined ? 'parent' : 'child'}`),
      this.switchExecCatchpoint(),
    ]);
  }

  private async catch(event: ProcessEvent['kind']): Promise<void> {
    const [, number] = /Catchpoint (\d+)/.exec(await this.gdb.console(`catch ${event}`)) ?? [];
    this.catchpoints.set(event, Number(number));
    if (event === 'exec') await this.switchExecCatchpoint();
  }

  private switchExecCatchpoint(): Promise<void> {
    return setEnabled(this.gdb, [this.catchpoints.get('exec') ?? 0], this.soleRunner !== undefined);
  }

  private onHit({ catches, number }: GdbBreakpoint): void {
    if (catches === 'vfork' || catches === 'exec') this.userCaught ||= number !== this.catchpoints.get(catches);
  }

  /** Sets ours again, since a plain `delete` is meant for the user's own breakpoints. */
  private onDeleted(deleted: number): void {
    for (const [event, number] of this.catchpoints) if (number === deleted) this.catch(event).catch(() => undefined);
  }
}
