/** Console commands that the user wrote. */
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { makePrivateFolder } from '../common/private-folder';
import { splitScript, type ScriptCommand } from '../language/script';
import { GdbError, unlessRefused, type Gdb } from './gdb';
import type { Context } from './mi/quoting';
import { texts } from './mi/records';

/** Commands that would read the MI commands after them as their own input; the second list only without arguments. */
const READ_INPUT = [
  'define',
  'document',
  'commands',
  'if',
  'while',
  'actions',
  'shell',
  'pipe',
  'make',
  'edit',
  'explore',
];
const READ_INPUT_IF_BARE = ['python', 'python-interactive', 'guile', 'guile-repl', 'compile'];

/** The full name of the command that a line starts with; `undefined` if it starts with none. */
export async function commandOf(gdb: Gdb, line: string): Promise<string | undefined> {
  const word = /^\s*([!|]|[A-Za-z_][\w.-]*)/.exec(line)?.[1];
  const help = word && (await unlessRefused(gdb.console(`help ${word}`), undefined));
  if (word === undefined || help === undefined) return undefined;
  // For a command with aliases, help begins with all of its names, the full one first.
  const aliased = /^([\w-]+), [^\n.]*\n/.exec(help)?.[1];
  return aliased ?? [...READ_INPUT, ...READ_INPUT_IF_BARE].find((name) => name.startsWith(word)) ?? word;
}

/** Runs console commands and whole blocks, or MI commands if they start with a dash, and gives their output. */
export async function runUserText(gdb: Gdb, text: string, context?: Context): Promise<string> {
  let output = '';
  for (const command of splitScript(text.replace(/\r\n?/g, '\n')))
    output += await runUserCommand(gdb, command, context);
  return output;
}

export async function runUserCommand(gdb: Gdb, { text, complete }: ScriptCommand, context?: Context): Promise<string> {
  if (!complete) throw new GdbError('This block has no "end". Give the whole block at once.');
  if (text.includes('\n')) return runBlock(gdb, text, context);
  if (text.startsWith('-')) {
    const fields = await gdb.sendVerbatim(text);
    return Object.keys(fields).length > 0 ? `${JSON.stringify(fields, undefined, 2)}\n` : '';
  }
  const name = (await commandOf(gdb, text)) ?? '';
  if (READ_INPUT.includes(name) || (READ_INPUT_IF_BARE.includes(name) && !/\s/.test(text))) {
    throw new GdbError(`"${name}" is not available here: it needs gdb's own input, which the debugger uses.`);
  }
  return gdb.console(text, context);
}

/** gdb reads a block's body from where its first line came, so that must be a file. */
async function runBlock(gdb: Gdb, block: string, context?: Context): Promise<string> {
  const folder = makePrivateFolder();
  const path = join(folder, 'block.gdb');
  try {
    writeFileSync(path, `${block}\n`);
    return await gdb.console(`source ${path}`, context);
  } catch (error) {
    if (error instanceof GdbError) error.message = error.message.replace(/^.*: Error in sourced command file:\n/m, '');
    throw error;
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** The whole lines that a line could be the start of. */
export async function complete(gdb: Gdb, line: string, context?: Context): Promise<string[]> {
  return texts(await unlessRefused(gdb.sendSilently('-complete', [line], context), {}), 'matches');
}
