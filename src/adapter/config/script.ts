/** Finds the executable that runs a script, since gdb can start only executables. */
import { execFileSync, spawnSync } from 'node:child_process';
import { basename, dirname, extname, join } from 'node:path';
import { findCommand, isExecutable, kindOf, resolvePath } from './paths';
import { commandOfEnv, readFirstLine, type ShebangLine } from './shebang';

/** An executable, and the arguments that go before the user's. */
export interface Command {
  executable: string;
  args: string[];
  /** Variables that a `#!/usr/bin/env -S` line sets. */
  env: Record<string, string>;
}

export interface ScriptContext {
  cwd: string;
  /** The `PATH` that the program gets. */
  searchPath: string;
}

interface Ending {
  /** Commands to look for, best first. */
  interpreters: string[];
  /** Whether the interpreter at that path can run the script. One that can goes before a better one that cannot. */
  suits?(interpreter: string, script: string): boolean;
  /** What the interpreter at that path needs before the script. */
  options?(interpreter: string, script: string, context: ScriptContext): string[];
}

const NODE: Ending = { interpreters: ['node', 'nodejs'] };
const TYPESCRIPT: Ending = { ...NODE, options: typeScriptOptions };

const ENDINGS: Record<string, Ending | undefined> = {
  '.py': { interpreters: ['python3', 'python'] },
  '.js': NODE,
  '.mjs': NODE,
  '.cjs': NODE,
  '.ts': TYPESCRIPT,
  '.mts': TYPESCRIPT,
  '.cts': TYPESCRIPT,
  '.jar': { interpreters: ['java'], options: (interpreter) => (basename(interpreter) === 'java' ? ['-jar'] : []) },
  '.dll': { interpreters: ['dotnet'] },
  '.lua': { interpreters: ['luajit', 'lua', 'lua5.5', 'lua5.4', 'lua5.3', 'lua5.2', 'lua5.1'], suits: compilesLua },
  '.php': { interpreters: ['php'] },
  '.phar': { interpreters: ['php'] },
  '.rb': { interpreters: ['ruby'] },
  '.sh': { interpreters: ['bash', 'sh'] },
};

/** How many scripts may stand between the program and an executable. Linux has such a limit too. */
const MAX_NESTING = 5;
const PROBE_TIMEOUT = 10_000;

/** `undefined` if `program` is no script. `interpreter` is the user's choice, from `findInterpreter`. */
export function commandForScript(
  program: string,
  interpreter: string | undefined,
  context: ScriptContext,
): Command | undefined {
  const first = readFirstLine(program);
  if (first === 'executable') return undefined;
  const ending = ENDINGS[extname(program)];
  let command: Command;
  if (interpreter) command = runWith(interpreter, program, ending, context);
  else if (first) command = followShebang(first, program, context);
  else if (ending) command = runWith(interpreterFor(ending, program, context), program, ending, context);
  else return undefined;

  // A version manager's shim is a script itself.
  for (let depth = 0; depth < MAX_NESTING; depth++) {
    const line = readFirstLine(command.executable);
    if (typeof line !== 'object') return command;
    const outer = followShebang(line, command.executable, context);
    command = { ...outer, args: [...outer.args, ...command.args], env: { ...command.env, ...outer.env } };
  }
  throw new Error(`The #! lines that start at ${program} never reach an executable. Set "interpreter".`);
}

/** Symbolic links stay as they are: Python finds its virtual environment from the path that it is started by. */
export function findInterpreter(name: string, { cwd, searchPath }: ScriptContext): string {
  const path = name.includes('/') ? resolvePath(cwd, name) : findCommand(name, searchPath, cwd);
  if (!path) throw new Error(`The interpreter "${name}" is not on the PATH. Install it, or correct "interpreter".`);
  const fault = whyNotRunnable(path);
  if (fault) throw new Error(`The interpreter ${path} ${fault}. Correct "interpreter".`);
  return path;
}

function whyNotRunnable(path: string): string | undefined {
  if (isExecutable(path)) return undefined;
  return { file: 'is not executable', folder: 'is a folder', none: 'does not exist' }[kindOf(path) ?? 'none'];
}

function runWith(interpreter: string, script: string, ending: Ending | undefined, context: ScriptContext): Command {
  const options = ending?.options?.(interpreter, script, context) ?? [];
  return { executable: interpreter, args: [...options, script], env: {} };
}

function interpreterFor(ending: Ending, script: string, { cwd, searchPath }: ScriptContext): string {
  const { interpreters } = ending;
  const installed = interpreters.flatMap((name) => findCommand(name, searchPath, cwd) ?? []);
  const suitable = installed.length > 1 ? installed.find((one) => ending.suits?.(one, script) ?? true) : undefined;
  const found = suitable ?? installed[0];
  if (found) return found;
  throw new Error(`${script} needs "${interpreters[0]}", which is not on the PATH. Install it, or set "interpreter".`);
}

function followShebang({ path, argument }: ShebangLine, script: string, context: ScriptContext): Command {
  // With env out of the way, gdb has the interpreter's symbols from the start.
  const plain = basename(path) === 'env' && argument ? commandOfEnv(argument) : undefined;
  const name = plain?.name ?? path;
  const isSearched = plain !== undefined && !name.includes('/');
  const executable = isSearched
    ? findCommand(name, plain.env.PATH ?? context.searchPath, context.cwd)
    : resolvePath(context.cwd, name);
  const fault = executable ? whyNotRunnable(executable) : 'is not on the PATH';
  if (!executable || fault)
    throw new Error(`The #! line of ${script} names "${name}", which ${fault}. Install it, or set "interpreter".`);
  const options = plain?.args ?? (argument ? [argument] : []);
  return { executable, args: [...options, script], env: plain?.env ?? {} };
}

/** The project's own tsx comes first, since Node by itself only strips types, and refuses an `enum`. */
function typeScriptOptions(interpreter: string, script: string, { cwd, searchPath }: ScriptContext): string[] {
  if (!NODE.interpreters.includes(basename(interpreter))) return [];
  if (hasPackage(cwd, 'tsx')) return ['--import', 'tsx'];
  const option = '--experimental-strip-types';
  const question = `process.features.typescript ? 'on' : process.allowedNodeEnvironmentFlags.has('${option}')`;
  let answer: string;
  try {
    const env = { ...process.env, PATH: searchPath };
    const options = { cwd, env, encoding: 'utf8', stdio: 'pipe', timeout: PROBE_TIMEOUT } as const;
    answer = execFileSync(interpreter, ['-p', `String(${question})`], options).trim();
  } catch {
    // A Node that cannot start says why when it is launched.
    return [];
  }
  if (answer !== 'false') return answer === 'true' ? [option] : [];
  throw new Error(
    `${interpreter} is too old to run ${script}. Use Node 22.6 or later, or run "npm install --save-dev tsx".`,
  );
}

/** The versions of Lua differ in their syntax. This runs nothing of the script, nor the user's `LUA_INIT`. */
function compilesLua(interpreter: string, script: string): boolean {
  const question = "os.exit(loadfile(os.getenv('SCRIPT')) and 0 or 1)";
  const env = { SCRIPT: script, LD_LIBRARY_PATH: process.env.LD_LIBRARY_PATH };
  return spawnSync(interpreter, ['-e', question], { env, stdio: 'ignore', timeout: PROBE_TIMEOUT }).status === 0;
}

function hasPackage(folder: string, name: string): boolean {
  if (kindOf(join(folder, 'node_modules', name)) === 'folder') return true;
  return dirname(folder) !== folder && hasPackage(dirname(folder), name);
}
