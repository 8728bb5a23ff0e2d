import { readTextFile } from '../../common/text-files';
import { scopeOfFile, type Scope } from '../../gdb/console/script-runner';
import { connectsToServer } from '../../gdb/state/connection';
import type { ErrorMode } from '../../language/error-handling';
import { parseScript, splitLines, type Statement } from '../../language/script';
import { kindOf, resolvePath } from './paths';
import type { Arguments } from './schema';

export type StartupCommand =
  | (Scope & { statement: Statement })
  | { pythonFile: string; mode: ErrorMode }
  | { missingFile: string; mode: ErrorMode };

/** The user's commands, by when they run. */
export interface StartupCommands {
  beforeLoad: StartupCommand[];
  afterLoad: StartupCommand[];
  customLaunch: StartupCommand[];
  afterConnect: StartupCommand[];
}

/** Whether one of the commands connects to a server. A script that they source is not looked into. */
export function connects(commands: StartupCommand[]): boolean {
  return commands.some((command) => 'statement' in command && connectsToServer(command.statement.text));
}

export function attaches(commands: StartupCommand[]): boolean {
  return commands.some(
    (command) => 'statement' in command && /^(attach|-target-attach)\s/.test(command.statement.text),
  );
}

const SETTING = /^(-gdb-set|-enable-\S+|add-auto-load-\S+|set(?! +(\$|var))|handle|directory)(\s|$)/;

export function readStartupCommands(args: Arguments, base: string): StartupCommands {
  const mode = args.errorHandling ?? 'abort-execution';
  // The entries of a list make one script, so that a block can have an entry for each line.
  const listed = (
    key: 'setupCommands' | 'customLaunchSetupCommands' | 'postRemoteConnectCommands',
  ): StartupCommand[] => {
    const lines = (args[key] ?? []).flatMap((item, index) => {
      const { text, ignoreFailures } = typeof item === 'string' ? { text: item, ignoreFailures: false } : item;
      const parts = splitLines(text);
      const placeOf = (offset: number): string => `${key}[${index}]${parts.length > 1 ? `:${offset + 1}` : ''}`;
      return parts.map((part, offset) => ({ part, ignoreFailures, place: placeOf(offset) }));
    });
    const { statements, problems } = parseScript(lines.map(({ part }) => part).join('\n'));
    return statements.map((statement) => ({
      statement,
      problems,
      placeOf: (line) => lines[line - 1]?.place,
      mode: lines[statement.line - 1]?.ignoreFailures ? 'silently-ignore' : mode,
    }));
  };
  const inFile = (name: string): StartupCommand[] => {
    const path = resolvePath(base, name);
    if (path.endsWith('.py') && kindOf(path) === 'file') return [{ pythonFile: path, mode }];
    // A file that may be missing fails in its turn, like any command.
    if (mode !== 'abort-execution' && !kindOf(path)) return [{ missingFile: path, mode }];
    const script = parseScript(readTextFile(path, 'command file'));
    return script.statements.map((statement) => ({ statement, ...scopeOfFile(path, script, mode) }));
  };

  // Settings can change how the program is loaded; any other command may need it loaded.
  const commands = [...listed('setupCommands'), ...(args.commandFiles ?? []).flatMap(inFile)];
  const firstOther = commands.findIndex((command) => !('statement' in command && SETTING.test(command.statement.text)));
  const beforeLoad = commands.splice(0, firstOther < 0 ? commands.length : firstOther);
  return {
    beforeLoad,
    afterLoad: commands,
    customLaunch: listed('customLaunchSetupCommands'),
    afterConnect: listed('postRemoteConnectCommands'),
  };
}
