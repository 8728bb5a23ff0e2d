/** What is to be debugged, from a launch or an attach configuration. */
import { basename, delimiter, dirname } from 'node:path';
import type { Environment, StreamFiles } from '../../gdb/commands/invocation';
import { readCore, type CoreTarget } from './core';
import { readEnvFile } from './env-file';
import { findCommand, isExecutable, kindOf, resolvePath } from './paths';
import type { Arguments } from './schema';
import { commandForScript, findInterpreter, type ScriptContext } from './script';
import { readFirstLine } from './shebang';
import { attaches, connects, type StartupCommands } from './startup-commands';
import { chooseTerminal, readStreamFiles, type TerminalChoice } from './streams';

export interface LaunchTarget {
  kind: 'launch';
  /** For a `script`, this is its interpreter, and `args` name it. */
  program: string;
  script?: string;
  args: string[];
  env: Environment;
  terminal?: TerminalChoice;
  files: StreamFiles;
}

export interface RemoteTarget {
  kind: 'remote';
  program?: string;
  /** Without one, the user's commands connect. Custom ones may also attach to a process here. */
  address?: string;
  request: 'launch' | 'attach';
  isExtended: boolean;
  /** For an extended server: the process to attach to, or else how to start the program. */
  pid?: number;
  args: string[];
  env: Environment;
}

export type DebugTarget = LaunchTarget | { kind: 'attach'; program?: string; pid: number } | CoreTarget | RemoteTarget;

const INVOCATION_KEYS = ['args', 'env', 'environment', 'envFile'];
const FILE_KEYS = ['stdin', 'stdout', 'stderr'];

interface Surroundings {
  request: 'launch' | 'attach';
  cwd: string;
  /** Where relative paths of the workspace's own files start. */
  base: string;
  commands: StartupCommands;
  /** Variables that the configuration's own override. */
  inherited?: Environment;
  isCommandLine: boolean;
  warn: (message: string) => void;
}

/** Where a project keeps the commands that it has installed, which are on the PATH only in an activated shell. */
const PROJECT_COMMANDS = ['.venv/bin', 'venv/bin', 'node_modules/.bin'];

const INTERPRETER = /^(?:python[\d.]*t?|node(?:js)?|java|(?:php|ruby)[\d.]*|lua(?:jit|[\d.]*)|(?:ba|da)?sh)$/;

export function readTarget(args: Arguments, surroundings: Surroundings): DebugTarget {
  const { request, cwd, commands, warn } = surroundings;
  const { beforeLoad, afterLoad, customLaunch, afterConnect } = commands;
  const connectsItself = connects([...beforeLoad, ...afterLoad, ...customLaunch, ...afterConnect]);
  if (args.miDebuggerServerAddress || (connectsItself && hasKeysForServers(args)) || attaches(customLaunch))
    return readRemote(args, surroundings);

  if (request === 'launch' && args.processId !== undefined) throw new Error('"processId" needs "request": "attach".');

  const isStarted = request === 'launch' && !args.coreDumpPath;
  const env = isStarted ? readEnvironment(args, surroundings) : {};
  const context = { cwd, searchPath: env.PATH ?? process.env.PATH ?? '' };
  if (request === 'launch' && !isStarted)
    return readCore(args, { ...surroundings, findProgram: () => readProgram(args, context, warn) });
  const { program, script, scriptArgs, scriptEnv } = readProgram(args, context, warn);

  // A script may have gone on to another interpreter, and the process knows which.
  if (request === 'attach')
    return { kind: 'attach', program: script ? undefined : program, pid: checkProcess(args.processId) };
  if (program === undefined) throw new Error('"program" is missing. Set it to the executable or script to debug.');
  if (!isExecutable(program) && !connectsItself) {
    throw new Error(
      `The program ${program} is not executable. Set "program" to the compiled program, or run chmod +x on it. ` +
        'If it is a script, set "interpreter".',
    );
  }
  return {
    kind: 'launch',
    program,
    script,
    args: [...scriptArgs, ...(args.args ?? [])],
    env: { ...env, ...scriptEnv },
    terminal: connectsItself ? undefined : chooseTerminal(args),
    files: readStreamFiles(args, cwd),
  };
}

/** Without these, a command that connects is one more command of a local launch, and may run the program as it likes. */
function hasKeysForServers(args: Arguments): boolean {
  const {
    debugServerPath,
    useExtendedRemote,
    customLaunchSetupCommands = [],
    launchCompleteCommand = 'exec-run',
  } = args;
  return (
    !!debugServerPath ||
    !!useExtendedRemote ||
    customLaunchSetupCommands.length > 0 ||
    launchCompleteCommand !== 'exec-run'
  );
}

function readRemote(args: Arguments, surroundings: Surroundings): RemoteTarget {
  const { request, cwd, commands, warn } = surroundings;
  const isExtended = args.useExtendedRemote ?? false;
  const isStarted = isExtended && request === 'launch';
  const context = { cwd, searchPath: process.env.PATH ?? '' };
  // cppdbg demands a "program" and then ignores it, if custom commands are there to load one.
  const isIgnored = commands.customLaunch.length > 0 && kindOf(resolvePath(cwd, args.program ?? '.')) !== 'file';
  const { program, scriptArgs } = readProgram(isIgnored ? {} : args, context, warn);
  return {
    kind: 'remote',
    program,
    address: args.miDebuggerServerAddress ? checkAddress(args.miDebuggerServerAddress) : undefined,
    request,
    isExtended,
    pid: isExtended && request === 'attach' && args.processId !== undefined ? readPid(args.processId) : undefined,
    args: isStarted ? [...scriptArgs, ...(args.args ?? [])] : [],
    env: isStarted ? readEnvironment(args, surroundings) : {},
  };
}

interface Program {
  /** What gdb loads. */
  program?: string;
  /** If `program` is the interpreter of one: the script, and what the interpreter needs to run it. */
  script?: string;
  scriptArgs: string[];
  scriptEnv?: Environment;
}

function readProgram(args: Arguments, context: ScriptContext, warn: Surroundings['warn']): Program {
  const interpreter = args.interpreter === undefined ? undefined : findInterpreter(args.interpreter, context);
  const named = args.program === undefined ? undefined : findProgram(args.program, interpreter, context);
  const command = named === undefined ? undefined : commandForScript(named, interpreter, context);
  if (interpreter && !command) warn('"interpreter" has no effect, because "program" is no script.');
  if (!command) return { program: named, scriptArgs: [] };
  return { program: command.executable, script: named, scriptArgs: command.args, scriptEnv: command.env };
}

/** The keys that are of no use to this kind of target. */
export function idleKeysOf(target: DebugTarget): string[] {
  if (target.kind === 'launch') return [];
  const isStarted = target.kind === 'remote' && target.isExtended && target.request === 'launch';
  return isStarted ? FILE_KEYS : [...INVOCATION_KEYS, ...FILE_KEYS];
}

export function isScript(target: DebugTarget): boolean {
  return target.kind === 'launch' && target.script !== undefined;
}

/** Whether the program is a script, or an interpreter that was given one. */
export function runsScripts(target: DebugTarget): boolean {
  return isScript(target) || (target.kind === 'launch' && INTERPRETER.test(basename(target.program)));
}

function readEnvironment(args: Arguments, { base, warn, inherited = {} }: Surroundings): Environment {
  const env: Environment = {
    ...(args.envFile && readEnvFile(resolvePath(base, args.envFile), warn)),
    ...Object.fromEntries((args.environment ?? []).map(({ name, value }) => [name, value])),
    ...args.env,
  };
  const bad = Object.keys(env).find((name) => name === '' || name.includes('='));
  if (bad !== undefined)
    throw new Error(`"${bad}" cannot be the name of an environment variable. Correct "env" or "environment".`);
  // A program that cargo has linked may not start without cargo's folders.
  if (env.LD_LIBRARY_PATH && inherited.LD_LIBRARY_PATH) env.LD_LIBRARY_PATH += `:${inherited.LD_LIBRARY_PATH}`;
  return { ...inherited, ...env };
}

function findProgram(name: string, interpreter: string | undefined, { cwd, searchPath }: ScriptContext): string {
  const local = resolvePath(cwd, name);
  // A virtual environment keeps its `pytest` beside its `python`.
  const folders = [interpreter && dirname(interpreter), searchPath, process.env.PATH, ...PROJECT_COMMANDS];
  // A compiled program on the editor's PATH stays the one that is debugged, whatever PATH the launch gives it.
  const ofEditor = interpreter ? undefined : findCommand(name);
  const compiled = ofEditor && readFirstLine(ofEditor) === 'executable' ? ofEditor : undefined;
  const path =
    kindOf(local) === 'file' ? local : (compiled ?? findCommand(name, folders.join(delimiter), cwd) ?? local);
  if (kindOf(path) === 'folder')
    throw new Error(`The program ${path} is a folder. Set "program" to the executable in it.`);
  if (kindOf(path)) return path;
  throw new Error(
    /[/.]/.test(name)
      ? `The program ${path} does not exist. Build it first, or correct "program".`
      : `The program ${path} does not exist, and "${name}" is not on the PATH. Build or install it, or correct "program".`,
  );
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

function readPid(id: Arguments['processId']): number {
  const pid = /^\s*\d+\s*$/.test(String(id)) ? Number(id) : 0;
  if (pid === 0) {
    const given = id === undefined ? 'is missing' : `is ${JSON.stringify(id)}`;
    throw new Error(`"processId" ${given}. Set it to the id of a process, or to "\${command:pickProcess}".`);
  }
  return pid;
}

function checkProcess(id: Arguments['processId']): number {
  const pid = readPid(id);
  if (!kindOf(`/proc/${pid}`)) throw new Error(`There is no process ${pid}. Correct "processId".`);
  return pid;
}
