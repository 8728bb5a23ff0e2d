/** Console commands that the user wrote. */
import { GdbError, type Gdb } from './gdb';
import type { Context } from './mi/quoting';

/** Commands that would read the MI commands after them as their own input. */
const READS_INPUT = [
  { names: ['define', 'document', 'commands', 'if', 'while', 'actions', 'while-stepping'], bareOnly: false },
  { names: ['python', 'python-interactive', 'guile', 'guile-repl', 'compile'], bareOnly: true },
  { names: ['shell', 'pipe', 'make', 'edit', 'explore'], bareOnly: false },
];

/** The full name of the command that a line starts with; `undefined` if it starts with none. */
export async function commandOf(gdb: Gdb, line: string): Promise<string | undefined> {
  const word = /^\s*([!|]|[A-Za-z_][\w.-]*)/.exec(line)?.[1];
  if (word === undefined) return undefined;
  try {
    // For a command with aliases, help begins with all of its names, the full one first.
    const help = await gdb.console(`help ${word}`);
    const aliased = /^([\w-]+), [^\n.]*\n/.exec(help)?.[1];
    return aliased ?? READS_INPUT.flatMap(({ names }) => names).find((name) => name.startsWith(word)) ?? word;
  } catch (error) {
    if (error instanceof GdbError) return undefined;
    throw error;
  }
}

/** Runs a console command, or an MI command if it starts with a dash, and gives its output. */
export async function runUserCommand(gdb: Gdb, line: string, context?: Context): Promise<string> {
  const command = line.trim();
  if (/[\r\n]/.test(command))
    throw new GdbError('Give one line at a time, or put the lines in a file and "source" it.');
  if (command.startsWith('-')) {
    const fields = await gdb.sendVerbatim(command);
    return Object.keys(fields).length > 0 ? JSON.stringify(fields, undefined, 2) : '';
  }
  const name = await commandOf(gdb, command);
  const isBare = !/\s/.test(command);
  if (READS_INPUT.some(({ names, bareOnly }) => names.includes(name ?? '') && (isBare || !bareOnly))) {
    throw new GdbError(
      `"${name}" needs gdb's own input, which the debugger uses. Put blocks in a file and "source" it.`,
    );
  }
  return gdb.console(command, context);
}
