/** Tells gdb what to run, and how. */
import { unlessRefused, type Gdb } from './gdb';
import { quoteWord, quoteShell } from './mi/quoting';
import type { Streams } from './terminal';

/** Changes to our own environment; `null` removes a variable. */
export type Environment = Record<string, string | null>;

const SHELL_NAME = /^[A-Za-z_]\w*$/;

export interface GdbSettings {
  /** Pairs of a folder in the debug information and the folder that holds its files here. */
  sourceMap: [string, string][];
  libraryPath: string[];
  followForks: keyof typeof FORK_SETTINGS;
}

const FORK_SETTINGS = {
  parent: [],
  child: ['set follow-fork-mode child'],
  both: ['set detach-on-fork off', 'set schedule-multiple on'],
};

export async function configureGdb(gdb: Gdb, { sourceMap, libraryPath, followForks }: GdbSettings): Promise<void> {
  const settings = [
    'set mi-async on',
    'set confirm off',
    'set breakpoint pending on',
    'set pagination off',
    'set width 0',
    'set print thread-events off',
    'set print inferior-events off',
    'set print object on',
    'set print entry-values if-needed',
    'set print asm-demangle on',
    // A function that crashes when called from a Watch expression must not leave its frames behind.
    'set unwindonsignal on',
    // Our own way to pause; see interrupts.ts.
    'handle SIGSTOP stop print nopass',
    ...FORK_SETTINGS[followForks],
    ...sourceMap.map((folders) => `set substitute-path ${folders.map(quoteWord).join(' ')}`),
    ...(libraryPath.length > 0 ? [`set solib-search-path ${libraryPath.join(':')}`] : []),
  ];
  await Promise.all([
    ...settings.map((setting) => gdb.console(setting)),
    // From gdb 17 on, warnings and errors would start with a picture.
    unlessRefused(gdb.console('set style emoji off'), ''),
    gdb.send('-enable-pretty-printing'),
  ]);
}

export async function loadProgram(gdb: Gdb, path: string): Promise<string> {
  return gdb.console(`file ${quoteWord(path)}`);
}

export async function setInvocation(
  gdb: Gdb,
  { program, args, env }: { program: string; args: string[]; env: Environment },
  streams: Streams,
): Promise<void> {
  await Promise.all([
    gdb.console('set startup-with-shell on'),
    gdb.send('-inferior-tty-set', [streams.terminal]),
    gdb.console(`set args ${args.map(quoteShell).join(' ')}`),
    gdb.console(
      `set exec-wrapper ${streams.redirections} ${environmentWrapper(gdb, program, env).map(quoteShell).join(' ')}`,
    ),
  ]);
}

/** gdb's `set environment` trims values, and would also apply LD_PRELOAD to the shell that starts the program. */
function environmentWrapper(gdb: Gdb, program: string, env: Environment): string[] {
  // The shell drops variables whose names it cannot spell.
  const restored = [
    ...gdb.process.changedVariables,
    ...Object.keys(process.env).filter((name) => !SHELL_NAME.test(name)),
  ];
  const changes = Object.entries({
    ...Object.fromEntries(restored.map((name) => [name, process.env[name] ?? null])),
    ...env,
  });
  const removals = changes.filter(([, value]) => value === null).map(([name]) => name);
  const assignments = changes.filter(([, value]) => value !== null).map(([name, value]) => `${name}=${value}`);
  if (!program.includes('='))
    return ['/usr/bin/env', ...removals.flatMap((name) => ['-u', name]), '--', ...assignments];

  // env would take such a path for one more assignment.
  const statements = [
    ...removals.map((name) => `unset ${quoteShell(name)}`),
    ...assignments
      .filter((word) => SHELL_NAME.test(word.split('=', 1)[0] ?? ''))
      .map((word) => `export ${quoteShell(word)}`),
  ];
  return ['/bin/sh', '-c', [...statements, 'exec "$@"'].join('; '), 'sh'];
}
