/** From a client's launch or attach arguments to a checked configuration. */
import * as v from 'valibot';
import type { GdbSettings } from '../../gdb/commands/program';
import type { BuiltinSettings, HookEntry } from '../../hooks/protocol';
import { describeUnknownKey, explainIssue, likelyKey } from './explain';
import { readBuiltins, readHookEntries } from './hook-entries';
import { findCommand, isExecutable, kindOf, resolvePath } from './paths';
import { allKeys, argumentsSchema, type Arguments, type CodePattern } from './schema';
import { splitWords } from './shebang';
import { readStartupCommands, type StartupCommands } from './startup-commands';
import { isScript, readTarget, START_KEYS, type DebugTarget } from './target';

/** The part of a configuration that can change during a session. */
export interface HookConfig {
  hooks: HookEntry[];
  builtins: BuiltinSettings;
}

export interface LaunchConfig extends HookConfig {
  target: DebugTarget;
  cwd: string;
  /** The workspace folder, or else `cwd`. */
  base: string;
  stopAtEntry: boolean;
  stopAtConnect: boolean;
  noDebug: boolean;
  gdbPath: string;
  gdbArgs: string[];
  gdbEnv: Record<string, string>;
  gdbSettings: GdbSettings;
  commands: StartupCommands;
  hookTimeout: number;
  guestDebugging: 'auto' | boolean;
  justMyCode: boolean;
  myCode: CodePattern[];
  notMyCode: CodePattern[];
  /** Set by our extension: new stacks are announced in the way that leaves VS Code's editor alone. */
  keepFocus: boolean;
  /** A file, or true for the Debug Console. */
  protocolLog: string | boolean;
}

const DEFAULT_HOOK_TIMEOUT = 3000;
const KNOWN_KEYS = Object.keys(allKeys);

/** Keys that belong to the editor. So do all that start with two underscores. */
const CLIENT_KEYS =
  `type request name noDebug preLaunchTask postDebugTask presentation internalConsoleOptions debugServer
  serverReadyAction suppressMultipleSessionWarning linux osx windows`.split(/\s+/);

/** cppdbg's keys whose value here asks for what happens anyway. */
const HARMLESS: Record<string, unknown> = { MIMode: 'gdb', launchCompleteCommand: 'exec-run' };

/** Ignoring one of these would run the program here, which is not what the user asked for. */
const OTHER_MACHINES = ['pipeTransport', 'customLaunchSetupCommands'];

export function readLaunchConfig(
  raw: Record<string, unknown>,
  request: 'launch' | 'attach',
  warn: (message: string) => void,
): LaunchConfig {
  const unsupported = OTHER_MACHINES.find((key) => !isEmpty(raw[key]));
  if (unsupported)
    throw new Error(
      `"${unsupported}" is not supported. For another machine, use gdbserver and "miDebuggerServerAddress".`,
    );

  const args = checkTypes(raw, request);
  const workspace = typeof raw.__workspaceFolder === 'string' ? raw.__workspaceFolder : undefined;
  const cwd = resolvePath(workspace ?? process.cwd(), args.cwd ?? '.');
  if (kindOf(cwd) !== 'folder')
    throw new Error(`The working directory ${cwd} does not exist. Create it, or correct "cwd".`);
  const base = workspace ?? cwd;
  const target = readTarget(args, { request, cwd, base, warn });
  warnOfIdleKeys(raw, target, warn);

  const noDebug = raw.noDebug === true;
  const protocolLog = args.protocolLog ?? args.logging?.engineLogging ?? false;
  return {
    target,
    cwd,
    base,
    stopAtEntry: args.stopAtEntry ?? false,
    stopAtConnect: args.stopAtConnect ?? false,
    noDebug,
    gdbPath: findGdb(args.miDebuggerPath, base),
    gdbArgs: typeof args.miDebuggerArgs === 'string' ? splitWords(args.miDebuggerArgs) : (args.miDebuggerArgs ?? []),
    gdbEnv: args.miDebuggerEnv ?? {},
    gdbSettings: {
      sourceMap: Object.entries(args.sourceFileMap ?? {}).map(([from, to]) => [
        from,
        resolvePath(base, typeof to === 'string' ? to : to.editorPath),
      ]),
      libraryPath: (args.additionalSOLibSearchPath ?? '')
        .split(/[;:]/)
        .filter(Boolean)
        .map((folder) => resolvePath(base, folder)),
      followForks: args.followForks ?? (isScript(target) && !noDebug ? 'both' : 'parent'),
    },
    commands: readStartupCommands(args, base),
    ...readHookConfig(raw, { base, cwd }, warn),
    keepFocus: raw.__keepFocus === true,
    hookTimeout: args.hookTimeout ?? DEFAULT_HOOK_TIMEOUT,
    guestDebugging: args.guestDebugging ?? 'auto',
    justMyCode: args.justMyCode ?? true,
    myCode: args.myCode ?? [],
    notMyCode: args.notMyCode ?? [],
    protocolLog: typeof protocolLog === 'string' ? resolvePath(base, protocolLog) : protocolLog,
  };
}

export function readHookConfig(
  raw: Record<string, unknown>,
  { base, cwd }: Pick<LaunchConfig, 'base' | 'cwd'>,
  warn: (message: string) => void,
): HookConfig {
  const result = v.safeParse(v.pick(argumentsSchema, ['prologueObjfiles', 'sourceRoots']), raw);
  if (!result.success)
    throw new Error(`Correct the settings: ${result.issues.map((issue) => explainIssue(issue)).join('; ')}.`);
  const { prologueObjfiles = [], sourceRoots = [] } = result.output;
  return {
    hooks: readHookEntries(raw, base, warn),
    builtins: {
      enabled: readBuiltins(raw.builtins, warn),
      prologueObjfiles,
      cwd,
      sourceRoots: [...new Set([...sourceRoots.map((root) => resolvePath(base, root)), base, cwd])],
    },
  };
}

function checkTypes(raw: Record<string, unknown>, request: 'launch' | 'attach'): Arguments {
  const result = v.safeParse(argumentsSchema, raw);
  const problems = (result.issues ?? []).map((issue) => explainIssue(issue));
  const needed = request === 'launch' ? 'program' : 'processId';
  if (raw[needed] === undefined && !raw.miDebuggerServerAddress) problems.push(`"${needed}" is missing`);
  if (result.success && problems.length === 0) return result.output;
  const slips = Object.keys(raw).filter((key) => isUnknown(key, raw[key]) && likelyKey(key, KNOWN_KEYS));
  problems.push(...slips.map((key) => `there is no key ${describeUnknownKey(key, KNOWN_KEYS)}`));
  throw new Error(`Correct the launch configuration: ${problems.join('; ')}.`);
}

function isUnknown(key: string, value: unknown): boolean {
  return !KNOWN_KEYS.includes(key) && !CLIENT_KEYS.includes(key) && !key.startsWith('__') && HARMLESS[key] !== value;
}

function isEmpty(value: unknown): boolean {
  return !value || (typeof value === 'object' && Object.keys(value).length === 0);
}

function warnOfIdleKeys(raw: Record<string, unknown>, target: DebugTarget, warn: (message: string) => void): void {
  const idle: readonly string[] = target.kind === 'launch' ? [] : START_KEYS;
  const names = Object.entries(raw).flatMap(([key, value]) => {
    if (isUnknown(key, value)) return describeUnknownKey(key, KNOWN_KEYS);
    return idle.includes(key) && !isEmpty(value) ? `"${key}"` : [];
  });
  if (names.length > 0) warn(`These keys of the launch configuration have no effect: ${names.join(', ')}.`);
}

function findGdb(name: string | undefined, base: string): string {
  const path = name?.includes('/') ? resolvePath(base, name) : findCommand(name || 'gdb');
  if (path && isExecutable(path)) return path;
  if (name)
    throw new Error(
      `Cannot find the gdb "${path ?? name}". Correct "miDebuggerPath", or remove it to use the gdb on the PATH.`,
    );
  throw new Error('Cannot find gdb on the PATH. Install it (sudo apt-get install gdb), or set "miDebuggerPath".');
}
