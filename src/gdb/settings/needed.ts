/** Keeps the settings that running, stopping and the MI stream depend on, whatever the user's commands set. */
import type { Connection } from '../state/connection';
import { unlessRefused, type Gdb } from '../gdb';
import type { Guard } from '../console/user-commands';
import { changeSetting, showSetting } from './access';
import { END_REDIRECTION } from './logging';

/** The values that must hold. */
const NEEDED = {
  'logging redirect': 'off',
  'non-stop': 'off',
  // `set observer on` turns these off, and each of them takes breakpoints or Pause with it.
  'may-insert-breakpoints': 'on',
  'may-interrupt': 'on',
  'may-write-memory': 'on',
  'may-write-registers': 'on',
  'mi-async': 'on',
  // A question would take our next command for its answer.
  'interactive-mode': 'off',
  confirm: 'off',
  'exec-done-display': 'off',
  // The shell gives the program its arguments, environment and streams.
  'startup-with-shell': 'on',
};
/** Those that the user would miss. */
const WORTH_A_MESSAGE = /^(logging|non-stop|may-)/;
/**
 * The values for our own commands; the user's commands get the user's. Unlike the settings of display.ts, these are
 * switched without the bridge, since a gdb without Python must not run backwards or echo our commands either.
 */
const FOR_OUR_COMMANDS = { 'trace-commands': 'off', verbose: 'off', 'exec-direction': 'forward', write: 'off' };

export class NeededSettings implements Guard {
  /** The needed settings that gdb would not change, because an init file had given it a program by then. */
  readonly refused = new Set<string>();
  private readonly usersValues = new Map<string, string>();
  private readonly reported = new Set<string>();

  constructor(
    private readonly gdb: Gdb,
    private readonly connection: Connection,
    private readonly report: (message: string) => void,
  ) {}

  before(): void {
    for (const [name, value] of this.usersValues) changeSetting(this.gdb, name, value).catch(() => undefined);
  }

  async after(onlyResumed: boolean): Promise<void> {
    if (onlyResumed) {
      const changed = Object.entries(FOR_OUR_COMMANDS).filter(([name]) => this.usersValues.has(name));
      return void (await Promise.all(changed.map(([name, ours]) => changeSetting(this.gdb, name, ours))));
    }
    await Promise.all([
      // Not quietly: the errors of gdb's init files arrive with the answer to the very first command.
      unlessRefused(this.gdb.console('set annotate 0'), ''),
      this.quietly(END_REDIRECTION),
      ...Object.entries(FOR_OUR_COMMANDS).map(([name, ours]) => this.setAside(name, ours)),
      this.restoreNeeded(),
      this.keepPauseSignal(),
    ]);
  }

  /** Pause works by a signal; see ../run/interrupts.ts. */
  async keepPauseSignal(): Promise<void> {
    await this.quietly(`handle SIGSTOP ${this.connection.isRemote ? 'SIGINT ' : ''}stop print nopass`);
  }

  private async setAside(name: string, ours: string): Promise<void> {
    const wasSet = this.usersValues.has(name);
    const [users = ours] = await Promise.all([
      showSetting(this.gdb, name),
      wasSet && changeSetting(this.gdb, name, ours),
    ]);
    if (users === ours) return void this.usersValues.delete(name);
    this.usersValues.set(name, users);
    if (!wasSet) await changeSetting(this.gdb, name, ours);
  }

  private async restoreNeeded(): Promise<void> {
    const undone = await Promise.all(
      Object.entries(NEEDED).map(async ([name, needed]) => {
        const found = await showSetting(this.gdb, name);
        if (found === undefined || found === needed) return [];
        if (!(await changeSetting(this.gdb, name, needed))) return (this.refused.add(name), []);
        if (!WORTH_A_MESSAGE.test(name) || this.reported.has(name)) return [];
        this.reported.add(name);
        return [`"set ${name} ${found}"`];
      }),
    );
    const list = undone.flat().join(', ');
    if (list) this.report(`The editor cannot work with these gdb settings, so they are undone: ${list}.`);
  }

  private quietly(command: string): Promise<unknown> {
    return unlessRefused(this.gdb.sendSilently('-interpreter-exec', ['console', command]), undefined);
  }
}
