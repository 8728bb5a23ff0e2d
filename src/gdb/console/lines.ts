/** Single console commands that the user wrote. */
import { withTextFile } from '../../common/private-folder';
import type { Statement } from '../../language/script';
import { readSourceCommand } from '../../language/source-command';
import { GdbError, unlessRefused, type Gdb, type Watcher } from '../gdb';
import type { Context } from '../mi/quoting';
import { texts } from '../mi/records';
import { replacesTarget } from '../workarounds/dead-thread-selection';

/** These take `&`, without which gdb reads no command until the program stops. */
const RESUMES = /^(continue|run|start|next|nexti|step|stepi|finish|until|advance|jump|signal)$/;
/** These say less from a file, and run no other command. */
const TALKATIVE = /^(handle|return|directory|ignore|condition|cd|file|symbol-file|add-symbol-file|detach|show|info)$/;
const OWN_FILE_HEADING = /^(?:\/proc\/\d+\/fd\/\d+|.*\/framewright-\w+\/file):\d+: Error in sourced command file:\n/m;
const REDIRECTS_LOG = /^set\s+log\w*\s+r\w*(\s+(on|1|y\w*|e\w*))?$/;

/** The full name of the command that a line starts with, as far as gdb tells; `undefined` if it starts with none. */
export async function commandOf(gdb: Gdb, line: string): Promise<string | undefined> {
  const word = /^\s*([!|]|[A-Za-z_][\w.-]*)/.exec(line)?.[1];
  const help = word && (await unlessRefused(gdb.console(`help ${word}`), undefined));
  if (word === undefined || help === undefined) return undefined;
  // For a command with aliases, help begins with all of its names, the full one first.
  return /^([\w-]+), [^\n.]*\n/.exec(help)?.[1] ?? word;
}

/** Runs one line, as MI if it starts with a dash. `isLast` lets the program run on while gdb takes other commands. */
export async function runLine(
  gdb: Gdb,
  statement: Statement,
  { context, watcher, isLast }: { context?: Context; watcher: Watcher; isLast: boolean },
): Promise<void> {
  const { text, word, argument } = statement;
  const commands = gdb.userCommands;
  const perform = (line: string, onlyResumes = false): Promise<void> =>
    commands.run(() => gdb.perform(line, context, watcher), context, onlyResumes);
  const reasonToSkip = commands.reasonToSkip(text);
  if (reasonToSkip) return watcher.print(`${reasonToSkip}\n`, 'gdb');
  if (text.startsWith('-')) {
    const fields = await commands.run(() => gdb.sendVerbatim(text));
    if (Object.keys(fields).length > 0) watcher.print(`${JSON.stringify(fields, undefined, 2)}\n`, 'gdb');
    return;
  }
  // A script goes on instead, and the setting is undone.
  if (isLast && REDIRECTS_LOG.test(text))
    throw new GdbError('This would send gdb\'s answers to the log, not to the editor. Use "pipe COMMAND | cat >FILE".');
  // From a file, a `source` that finds nothing would only warn.
  if (word === 'set' || readSourceCommand(statement)) return perform(text);

  const name = (await commandOf(gdb, text)) ?? '';
  if (/^(explore|edit?)$/.test(name) || (/^(python-interactive|guile-repl)$/.test(name) && argument === ''))
    throw new GdbError(`"${name}" needs a terminal, which the Debug Console is not.`);
  if (RESUMES.test(name)) return perform(isLast && !text.endsWith('&') ? `${text} &` : text, true);
  if (TALKATIVE.test(name)) return perform(text);
  if (replacesTarget(name)) return runFromFile(gdb, text, undefined, watcher);
  return runFromFile(gdb, name === 'pipe' ? pipeToSideStream(gdb, argument) : text, context, watcher);
}

/** A command that wants more lines reads them from where it came. From a file, that is never the MI stream. */
export async function runFromFile(
  gdb: Gdb,
  commands: string,
  context: Context | undefined,
  watcher: Watcher,
  prefix = '',
): Promise<void> {
  if (commands.includes('\0')) throw new GdbError('gdb cannot take the NUL character.');
  try {
    // The blank keeps a last backslash from asking for another line.
    const text = `${commands}${commands.endsWith('\\') ? ' ' : ''}\n`;
    await withTextFile(text, (path) =>
      gdb.userCommands.run(() => gdb.perform(`${prefix}source ${path}`, context, watcher), context),
    );
  } catch (error) {
    if (error instanceof GdbError) error.message = error.message.replace(OWN_FILE_HEADING, '');
    throw error;
  }
}

/** `pipe` does not use our shell, so in a gdb without the bridge its command would write to the MI stream. */
function pipeToSideStream(gdb: Gdb, argument: string): string {
  const [option = '', delimiter = '|'] = /^-d\s+(\S+)\s/.exec(argument) ?? [];
  const at = argument.indexOf(delimiter, option.length);
  const shellCommand = at < 0 ? '' : argument.slice(at + delimiter.length);
  if (shellCommand.trim() === '') return `pipe ${argument}`;
  const command = gdb.outputRepair.pipedCommand(argument.slice(option.length, at));
  return `pipe ${option}${command}${delimiter} exec >&2; ${shellCommand}`;
}

/** The whole lines that a line could be the start of. */
export async function complete(gdb: Gdb, line: string, context?: Context): Promise<string[]> {
  return texts(await unlessRefused(gdb.sendSilently('-complete', [line], context), {}), 'matches');
}
