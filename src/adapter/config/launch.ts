/** From a client's launch arguments to a checked configuration. */
import * as v from 'valibot';
import type { Environment } from '../../gdb/program';
import type { BuiltinSettings, HookEntry } from '../../hooks/protocol';
import { describeUnknownKey, explainIssue, likelyKey } from './explain';
import { readBuiltins, readHookEntries } from './hook-entries';
import { findCommand, isExecutable, kindOf, resolvePath } from './paths';
import { launchKeys } from './schema';

export interface LaunchConfig {
  program: string;
  args: string[];
  cwd: string;
  env: Environment;
  stopAtEntry: boolean;
  noDebug: boolean;
  gdbPath: string;
  setupCommands: { text: string; ignoreFailures?: boolean }[];
  hooks: HookEntry[];
  builtins: BuiltinSettings;
  hookTimeout: number;
}

const DEFAULT_HOOK_TIMEOUT = 3000;
const KNOWN_KEYS = Object.keys(launchKeys);

/** Keys that belong to the editor. So do all that start with two underscores. */
const CLIENT_KEYS =
  `type request name noDebug preLaunchTask postDebugTask presentation internalConsoleOptions debugServer
  serverReadyAction suppressMultipleSessionWarning linux osx windows`.split(/\s+/);

/** Keys whose value here asks for what happens anyway. */
const HARMLESS: Record<string, unknown> = { MIMode: 'gdb', externalConsole: false, console: 'internalConsole' };

/** Ignoring one of these would run the program here, which is not what the user asked for. */
const OTHER_TARGETS = ['coreDumpPath', 'miDebuggerServerAddress', 'processId'];

const launchSchema = v.omit(v.object(launchKeys), [
  'unwinders',
  'frameFilters',
  'jitReaders',
  'consoleCommands',
  'builtins',
]);

export function readLaunchConfig(raw: Record<string, unknown>, warn: (message: string) => void): LaunchConfig {
  const otherTarget = OTHER_TARGETS.find((key) => raw[key]);
  if (otherTarget)
    throw new Error(`"${otherTarget}" is not supported: this version only launches a program on this machine.`);

  const idle = Object.keys(raw).filter((key) => hasNoEffect(key, raw[key]));
  const result = v.safeParse(launchSchema, raw);
  if (!result.success) {
    const slips = idle
      .filter((key) => likelyKey(key, KNOWN_KEYS))
      .map((key) => `there is no key ${describeUnknownKey(key, KNOWN_KEYS)}`);
    throw new Error(
      `Correct the launch configuration: ${[...result.issues.map((issue) => explainIssue(issue)), ...slips].join('; ')}.`,
    );
  }
  if (idle.length > 0) {
    const names = idle.map((key) => (KNOWN_KEYS.includes(key) ? `"${key}"` : describeUnknownKey(key, KNOWN_KEYS)));
    warn(`These keys of the launch configuration have no effect: ${names.join(', ')}.`);
  }

  const args = result.output;
  const workspace = typeof raw.__workspaceFolder === 'string' ? raw.__workspaceFolder : undefined;
  const cwd = resolvePath(workspace ?? process.cwd(), args.cwd ?? '.');
  if (kindOf(cwd) !== 'folder')
    throw new Error(`The working directory ${cwd} does not exist. Create it, or correct "cwd".`);
  return {
    program: findProgram(args.program, cwd),
    args: args.args ?? [],
    cwd,
    env: checkEnvironment({
      ...Object.fromEntries((args.environment ?? []).map(({ name, value }) => [name, value])),
      ...args.env,
    }),
    stopAtEntry: args.stopAtEntry ?? false,
    noDebug: raw.noDebug === true,
    gdbPath: findGdb(args.miDebuggerPath, workspace ?? cwd),
    setupCommands: (args.setupCommands ?? []).map((command) =>
      typeof command === 'string' ? { text: command } : command,
    ),
    hooks: readHookEntries(raw, workspace ?? cwd, warn),
    builtins: { enabled: readBuiltins(raw.builtins, warn), prologueObjfiles: args.prologueObjfiles ?? [] },
    hookTimeout: args.hookTimeout ?? DEFAULT_HOOK_TIMEOUT,
  };
}

function hasNoEffect(key: string, value: unknown): boolean {
  if (key === 'jitReaders' || key === 'consoleCommands') return Array.isArray(value) && value.length > 0;
  return !KNOWN_KEYS.includes(key) && !CLIENT_KEYS.includes(key) && !key.startsWith('__') && HARMLESS[key] !== value;
}

function findProgram(name: string, cwd: string): string {
  const local = resolvePath(cwd, name);
  const path = kindOf(local) === 'file' ? local : (findCommand(name) ?? local);
  if (!kindOf(path)) throw new Error(`The program ${path} does not exist. Build it first, or correct "program".`);
  if (kindOf(path) === 'folder')
    throw new Error(`The program ${path} is a folder. Set "program" to the executable in it.`);
  if (!isExecutable(path))
    throw new Error(
      `The program ${path} is not executable. Set "program" to the compiled program, or run chmod +x on it.`,
    );
  return path;
}

function findGdb(name: string | undefined, base: string): string {
  const path = name?.includes('/') ? resolvePath(base, name) : findCommand(name ?? 'gdb');
  if (path && isExecutable(path)) return path;
  if (name)
    throw new Error(
      `Cannot find the gdb "${path ?? name}". Correct "miDebuggerPath", or remove it to use the gdb on the PATH.`,
    );
  throw new Error('Cannot find gdb on the PATH. Install it (sudo apt-get install gdb), or set "miDebuggerPath".');
}

function checkEnvironment(env: Environment): Environment {
  const bad = Object.keys(env).find((name) => name === '' || name.includes('='));
  if (bad !== undefined)
    throw new Error(`"${bad}" cannot be the name of an environment variable. Correct "env" or "environment".`);
  return env;
}
