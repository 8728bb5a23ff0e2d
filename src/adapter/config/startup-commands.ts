import { readTextFile } from '../../common/text-files';
import { splitScript, type ScriptCommand } from '../../language/script';
import { kindOf, resolvePath } from './paths';
import type { Arguments } from './schema';

export type ErrorHandling = NonNullable<Arguments['errorHandling']>;

export interface StartupCommand extends ScriptCommand {
  /** Where the user wrote it, for messages. */
  origin: string;
  onError: ErrorHandling;
}

/** The user's commands, by when they run. */
export interface StartupCommands {
  beforeLoad: StartupCommand[];
  afterLoad: StartupCommand[];
  afterConnect: StartupCommand[];
}

const SETTING = /^(-gdb-set|-enable-\S+|add-auto-load-\S+|set(?! +(\$|var))|handle|directory)(\s|$)/;

export function readStartupCommands(args: Arguments, base: string): StartupCommands {
  const onError = args.errorHandling ?? 'abort-execution';
  const listed = (key: 'setupCommands' | 'postRemoteConnectCommands'): StartupCommand[] =>
    (args[key] ?? []).flatMap((item, index) => {
      const { text, ignoreFailures } = typeof item === 'string' ? { text: item, ignoreFailures: false } : item;
      const origin = `${key}[${index}]`;
      return splitScript(text).map((command) => ({
        ...command,
        origin,
        onError: ignoreFailures ? 'silently-ignore' : onError,
      }));
    });
  const inFile = (name: string): StartupCommand[] => {
    const path = resolvePath(base, name);
    if (path.endsWith('.py') && kindOf(path))
      return [{ text: `source ${path}`, line: 1, complete: !path.includes('\n'), origin: path, onError }];
    return splitScript(readTextFile(path, 'command file')).map((command) => ({
      ...command,
      origin: `${path}:${command.line}`,
      onError,
    }));
  };

  // Settings can change how the program is loaded; any other command may need it loaded.
  const commands = [...listed('setupCommands'), ...(args.commandFiles ?? []).flatMap(inFile)];
  const firstOther = commands.findIndex(({ text }) => !SETTING.test(text));
  const beforeLoad = commands.splice(0, firstOther < 0 ? commands.length : firstOther);
  return { beforeLoad, afterLoad: commands, afterConnect: listed('postRemoteConnectCommands') };
}
