/** The debug server that a launch starts, from cppdbg's keys. */
import { messageOf } from '../../common/errors';
import { findCommand, isExecutable, kindOf, resolvePath } from './paths';
import type { Arguments } from './schema';
import { splitWords } from './shebang';

export type ServerStream = 'stdout' | 'stderr';

export interface ServerConfig {
  path: string;
  args: string[];
  cwd: string;
  /** What the server prints once it is ready, and where. Without that, gdb just keeps trying to connect. */
  started?: { pattern: RegExp; streams: ServerStream[] };
  /** In milliseconds. */
  timeout: number;
}

/** The keys that need "debugServerPath". */
export const SERVER_KEYS = ['debugServerArgs', 'serverStarted', 'filterStdout', 'filterStderr', 'serverLaunchTimeout'];

const DEFAULT_TIMEOUT = 10_000;
/** Node's timers take no more. */
const MAX_TIMEOUT = 2 ** 31 - 1;

export function readServer(args: Arguments, cwd: string): ServerConfig | undefined {
  const { debugServerPath: name, debugServerArgs = [], serverStarted, serverLaunchTimeout = DEFAULT_TIMEOUT } = args;
  if (!name?.trim()) return undefined;
  return {
    path: findServer(name, cwd),
    args: typeof debugServerArgs === 'string' ? splitArguments(debugServerArgs) : debugServerArgs,
    cwd,
    started: serverStarted?.trim() ? { pattern: readPattern(serverStarted), streams: searched(args) } : undefined,
    timeout: Math.min(serverLaunchTimeout, MAX_TIMEOUT),
  };
}

function findServer(name: string, cwd: string): string {
  const path = findCommand(name) ?? resolvePath(cwd, name);
  if (isExecutable(path)) return path;
  const fault = kindOf(path) ? 'is not executable' : name.includes('/') ? 'does not exist' : 'is not on the PATH';
  throw new Error(`The debug server ${name.includes('/') ? path : name} ${fault}. Correct "debugServerPath".`);
}

/** As in cppdbg, `\"` is a quotation mark of the argument's own. No argument can hold the NUL that stands in for it. */
function splitArguments(line: string): string[] {
  return splitWords(line.replaceAll('\\"', '\0')).map((word) => word.replaceAll('\0', '"'));
}

/** cppdbg's patterns are .NET's, where a leading `(?i)` ignores case. */
function readPattern(text: string): RegExp {
  try {
    return text.startsWith('(?i)') ? new RegExp(text.slice('(?i)'.length), 'i') : new RegExp(text);
  } catch (error) {
    throw new Error(`Correct "serverStarted": ${messageOf(error)}.`, { cause: error });
  }
}

/** cppdbg's default is standard output alone, but gdbserver and OpenOCD write to standard error. */
function searched({ filterStdout, filterStderr }: Arguments): ServerStream[] {
  if (filterStdout === undefined && filterStderr === undefined) return ['stdout', 'stderr'];
  if (!filterStderr) return ['stdout'];
  return filterStdout ? ['stdout', 'stderr'] : ['stderr'];
}
