/** What is to be debugged, from a launch or an attach configuration. */
import type { Environment } from '../../gdb/commands/invocation';
import { readEnvFile } from './env-file';
import { findCommand, isExecutable, kindOf, resolvePath } from './paths';
import type { Arguments } from './schema';

export type TerminalKind = 'integrated' | 'external';

export type DebugTarget =
  | { kind: 'launch'; program: string; args: string[]; env: Environment; terminal?: TerminalKind }
  | { kind: 'attach'; program?: string; pid: number }
  | { kind: 'core'; program: string; path: string }
  | { kind: 'remote'; program?: string; address: string; request: 'launch' | 'attach' };

/** The keys that only a program which we start can use. */
export const START_KEYS = ['args', 'env', 'environment', 'envFile'];

interface Surroundings {
  request: 'launch' | 'attach';
  cwd: string;
  /** Where relative paths of the workspace's own files start. */
  base: string;
  warn: (message: string) => void;
}

export function readTarget(args: Arguments, { request, cwd, base, warn }: Surroundings): DebugTarget {
  const program = args.program === undefined ? undefined : findProgram(args.program, cwd);
  if (args.miDebuggerServerAddress)
    return { kind: 'remote', program, address: checkAddress(args.miDebuggerServerAddress), request };
  if (request === 'attach') return { kind: 'attach', program, pid: checkProcess(args.processId) };
  if (args.processId !== undefined) throw new Error('"processId" needs "request": "attach".');
  if (program === undefined) throw new Error('"program" is missing. Set it to the executable to debug.');

  if (args.coreDumpPath) {
    const path = resolvePath(cwd, args.coreDumpPath);
    if (kindOf(path) !== 'file') throw new Error(`The core file ${path} does not exist. Correct "coreDumpPath".`);
    return { kind: 'core', program, path };
  }
  if (!isExecutable(program)) {
    throw new Error(
      `The program ${program} is not executable. Set "program" to the compiled program, or run chmod +x on it.`,
    );
  }
  const env = {
    ...(args.envFile && readEnvFile(resolvePath(base, args.envFile), warn)),
    ...Object.fromEntries((args.environment ?? []).map(({ name, value }) => [name, value])),
    ...args.env,
  };
  const bad = Object.keys(env).find((name) => name === '' || name.includes('='));
  if (bad !== undefined)
    throw new Error(`"${bad}" cannot be the name of an environment variable. Correct "env" or "environment".`);

  const terminals = {
    internalConsole: undefined,
    integratedTerminal: 'integrated',
    externalTerminal: 'external',
  } as const;
  const terminal = terminals[args.console ?? (args.externalConsole ? 'externalTerminal' : 'internalConsole')];
  return { kind: 'launch', program, args: args.args ?? [], env, terminal };
}

function findProgram(name: string, cwd: string): string {
  const local = resolvePath(cwd, name);
  const path = kindOf(local) === 'file' ? local : (findCommand(name) ?? local);
  if (!kindOf(path)) throw new Error(`The program ${path} does not exist. Build it first, or correct "program".`);
  if (kindOf(path) === 'folder')
    throw new Error(`The program ${path} is a folder. Set "program" to the executable in it.`);
  return path;
}

function checkAddress(address: string): string {
  // gdb would run what follows a bar as a shell command.
  if (/^\s*\||\p{Cc}/u.test(address)) {
    throw new Error(
      `"miDebuggerServerAddress" must be HOST:PORT or the path of a socket, not ${JSON.stringify(address)}.`,
    );
  }
  return address;
}

function checkProcess(id: Arguments['processId']): number {
  const pid = /^\s*\d+\s*$/.test(String(id)) ? Number(id) : 0;
  if (pid === 0) {
    const given = id === undefined ? 'is missing' : `is ${JSON.stringify(id)}`;
    throw new Error(`"processId" ${given}. Set it to the id of a process, or to "\${command:pickProcess}".`);
  }
  if (!kindOf(`/proc/${pid}`)) throw new Error(`There is no process ${pid}. Correct "processId".`);
  return pid;
}
