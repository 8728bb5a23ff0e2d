/** How gdb starts the program: its arguments, its environment and its streams. */
import { unlessRefused, type Gdb } from '../gdb';
import { quoteShell } from '../mi/quoting';
import { showSetting } from '../settings/access';
import type { Streams } from '../process/terminal';
import type { Guard } from '../console/user-commands';

/** Changes to our own environment; `null` removes a variable. */
export type Environment = Record<string, string | null>;

/** Absolute paths. Outputs that share a file have the same path. */
export interface StreamFiles {
  stdin?: string;
  stdout?: string;
  stderr?: string;
}

const SHELL_NAME = /^[A-Za-z_]\w*$/;

/** The environment and the streams travel in gdb's `exec-wrapper`, which has to be shared with one of the user's. */
export class Invocation implements Guard {
  constructor(
    private readonly gdb: Gdb,
    private readonly target: { program: string; args: string[]; env: Environment; files: StreamFiles },
    private readonly streams: Streams,
  ) {}

  async install(): Promise<void> {
    const { gdb } = this;
    await Promise.all([
      // An init file's must not override the configuration's "cwd", in which gdb itself runs.
      gdb.console('set cwd'),
      gdb.send('-inferior-tty-set', [this.streams.terminal]),
      gdb.console(`set args ${this.target.args.map(quoteShell).join(' ')}`),
      this.after(false),
      ...Object.entries(gdb.process.pythonVariables).map(([name, inGdb]) => this.giveBack(name, inGdb)),
    ]);
  }

  async after(onlyResumed: boolean): Promise<void> {
    const found = onlyResumed ? undefined : await showSetting(this.gdb, 'exec-wrapper');
    const redirections = [this.streams.redirections.trim(), ...redirectionsTo(this.target.files)].join(' ');
    if (found === undefined || found.startsWith(redirections)) return;
    // gdb expects exactly one exec for a wrapper. So beside the user's, the shell that is there anyway does our part.
    const wrapper = found
      ? `; ${[...this.shellStatements(), `exec ${found}`].join('; ')}`
      : ` ${this.ownWrapper().map(quoteShell).join(' ')}`;
    await this.gdb.console(`set exec-wrapper ${redirections}${wrapper}`);
  }

  /** For a variable that was hidden from gdb's Python. The user's own `set environment` still has the last word. */
  private async giveBack(name: string, inGdb: string | undefined): Promise<void> {
    const shown = await unlessRefused(this.gdb.console(`show environment ${name}`), '');
    if (shown.startsWith(`${name} = `) && shown !== `${name} = ${inGdb}\n`) return;
    const value = process.env[name];
    await this.gdb.console(value === undefined ? `unset environment ${name}` : `set environment ${name}=${value}`);
  }

  /** gdb's `set environment` trims values, and would also apply LD_PRELOAD to the shell that starts the program. */
  private changes(): [string, string | null][] {
    const { changedVariables, pythonVariables } = this.gdb.process;
    const restored = [
      ...changedVariables,
      // The shell drops variables whose names it cannot spell.
      ...Object.keys(process.env).filter((name) => !SHELL_NAME.test(name)),
      ...Object.keys(pythonVariables).filter((name) => /^[\s=]|\s$/.test(process.env[name] ?? '')),
    ];
    return Object.entries({
      ...Object.fromEntries(restored.map((name) => [name, process.env[name] ?? null])),
      ...(this.streams.type && { TERM: this.streams.type }),
      ...this.target.env,
    });
  }

  private ownWrapper(): string[] {
    // env would take such a path for one more assignment.
    if (this.target.program.includes('='))
      return ['/bin/sh', '-c', [...this.shellStatements(), 'exec "$@"'].join('; '), 'sh'];
    const changes = this.changes();
    const removals = changes.flatMap(([name, value]) => (value === null ? ['-u', name] : []));
    const assignments = changes.flatMap(([name, value]) => (value === null ? [] : `${name}=${value}`));
    return ['/usr/bin/env', ...removals, '--', ...assignments];
  }

  private shellStatements(): string[] {
    return this.changes()
      .filter(([name]) => SHELL_NAME.test(name))
      .map(([name, value]) => (value === null ? `unset ${name}` : `export ${name}=${quoteShell(value)}`));
  }
}

function redirectionsTo({ stdin, stdout, stderr }: StreamFiles): string[] {
  return [
    stdin && `<${quoteShell(stdin)}`,
    stdout && `>${quoteShell(stdout)}`,
    // A file that was opened twice would have two positions, and each stream would overwrite the other.
    stderr && (stderr === stdout ? '2>&1' : `2>${quoteShell(stderr)}`),
  ].flatMap((redirection) => redirection ?? []);
}
