/**
 * Tells which signals are only a part of children's coming and going, when gdb follows both sides of each fork.
 * gdb's `handle` cannot, since it holds for all processes alike.
 */
import { isCrashSignal } from '../../common/crash-signals';
import { evaluateToText } from '../commands/variables';
import type { Gdb } from '../gdb';
import type { ReportedStop } from '../mi/stops';
import { statusOf } from '../process/status';

/** A pool ends its workers, a pipe's reader leaves, and the terminal hangs up when the program ends. */
const FAREWELLS = ['SIGTERM', 'SIGPIPE', 'SIGHUP'];
/** A signal's `si_code`, by the function that sent it. */
const [KILL, RAISE] = [0, -6];

export class Children {
  /** The signals that the user has asked by name to stop at. */
  wantedSignals: string[] = [];
  /** For each process above one that has crashed, the signal of that crash. */
  private readonly crashBelow = new Map<number, string>();

  constructor(private readonly gdb: Gdb) {}

  /** Resolves to whether the process is to get its signal with no stop. `undefined` if it certainly is not. */
  passes({ cause, thread }: ReportedStop): Promise<boolean> | undefined {
    const { inferiors } = this.gdb;
    const pid = thread === undefined ? undefined : inferiors.pidOf(thread);
    if (cause.kind !== 'signal' || thread === undefined || pid === undefined) return undefined;
    const { name } = cause.signal;
    if (this.wantedSignals.includes(name)) return undefined;
    if (isCrashSignal(name)) {
      // npm and some shells pass on a child's crash by sending themselves its signal. `abort` is a crash of their own.
      if (this.crashBelow.get(pid) === name) return this.wasSent(thread, name === 'SIGABRT' ? [KILL] : [KILL, RAISE]);
      this.noteCrash(pid, name);
    }
    if (!inferiors.isChild(pid)) return undefined;
    if (FAREWELLS.includes(name)) return Promise.resolve(true);
    // One from Ctrl+C is the user's way to pause.
    return name === 'SIGINT' ? this.wasSent(thread, [KILL]) : undefined;
  }

  private noteCrash(pid: number, signal: string): void {
    const { processes } = this.gdb.inferiors;
    const parentOf = (child: number): number => statusOf(child)?.parent ?? 0;
    for (let above = parentOf(pid); processes.includes(above); above = parentOf(above))
      this.crashBelow.set(above, signal);
  }

  private async wasSent(thread: number, ways: number[]): Promise<boolean> {
    const code = await evaluateToText(this.gdb, '$_siginfo.si_code', { thread, level: 0 }).catch(() => undefined);
    return ways.includes(Number(code));
  }
}
