/** The user's commands share one gdb with ours. Guards see each of them go by, and repair what it would break. */
import type { Context } from '../mi/quoting';

/** A guard sends its first commands at once, so that gdb takes none of ours between them and the user's. */
export interface Guard {
  before?(): void;
  /** `onlyResumed` is set for a command such as `next`, which changes no setting. */
  after(onlyResumed: boolean): Promise<void>;
  /** Why a line is not to be run. */
  reasonToSkip?(line: string): string | undefined;
}

export class UserCommands {
  readonly guards: Guard[] = [];
  /** The thread that the command under way was given for. */
  thread: number | undefined;
  /** Resolves when the guards know what the latest command did. */
  checked: Promise<unknown> = Promise.resolve();

  /** `send` must write its command to gdb at once. */
  async run<T>(send: () => Promise<T>, context?: Context, onlyResumes = false): Promise<T> {
    for (const guard of this.guards) guard.before?.();
    this.thread = context?.thread;
    const result = send();
    const checks = Promise.all(this.guards.map((guard) => guard.after(onlyResumes)));
    this.checked = checks.catch(() => undefined);
    await Promise.allSettled([result, checks]);
    this.thread = undefined;
    return result;
  }

  reasonToSkip(line: string): string | undefined {
    return this.guards.map((guard) => guard.reasonToSkip?.(line)).find(Boolean);
  }
}
