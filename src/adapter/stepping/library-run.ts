/** Runs a thread through library code at full speed, with the traps of the bridge's guests/library_run.py. */
import type { Arrival, RunEnds } from '../../bridge/protocol';
import type { Bridge } from '../../gdb/bridge';
import type { Move } from '../../gdb/commands/execution';
import type { UsersCode } from './users-code';

export class LibraryRun {
  private isSet = false;
  private knowsEntries = false;

  constructor(
    private readonly bridge: Bridge,
    /** Its thread changes if a goroutine goes on in another. */
    private readonly step: { code: UsersCode; thread: number },
  ) {}

  get hasTraps(): boolean {
    return this.isSet;
  }

  async until(ends: RunEnds): Promise<Move> {
    const { bridge } = this;
    const { code, thread } = this.step;
    this.isSet = true;
    await code.shareRules(bridge);
    if (ends.atEntries && !this.knowsEntries) await code.shareEntryPoints(bridge, thread);
    this.knowsEntries ||= ends.atEntries;
    // The program may have ended meanwhile, or gdb may be about to leave it.
    if (this.isSet) await bridge.call('set_run_ends', ends, { thread });
    return { kind: 'continue', thread };
  }

  /** Null if the latest stop was none of the run's ends. */
  async takeArrival(): Promise<Arrival | null> {
    return this.isSet ? this.bridge.call('take_arrival', {}) : null;
  }

  /** gdb has done it before it takes any later command. */
  clear(): void {
    if (this.isSet) this.bridge.call('clear_run_ends', {}).catch(() => undefined);
    this.isSet = false;
  }
}
