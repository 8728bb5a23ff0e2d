/** From a client's launch or attach arguments to a checked configuration. */
import * as v from 'valibot';
import type { GdbSettings } from '../../gdb/commands/program';
import type { BuiltinSettings, HookEntry } from '../../hooks/protocol';
import type { CargoProgram } from '../cargo/build';
import { readCargo, withCargoProgram, type CargoConfig } from './cargo';
import { describeUnknownKey, explainIssue, likelyKey } from './explain';
import { readBuiltins, readHookEntries } from './hook-entries';
import { findCommand, isExecutable, kindOf, resolvePath } from './paths';
import { allKeys, argumentsSchema, DEFAULT_MAX_LOGICAL_THREADS, type Arguments, type CodePattern } from './schema';
import { readServer, SERVER_KEYS, type ServerConfig } from './server';
import { splitWords } from './shebang';
import { readStartupCommands, type StartupCommands } from './startup-commands';
import { idleKeysOf, isScript, readTarget, type DebugTarget } from './target';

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
  server?: ServerConfig;
  /** Set if cargo has built the program without debug information. */
  hasBareProfile: boolean;
  /** How the program is set going once its breakpoints are set. `run` continues one that exists. */
  launchComplete: 'run' | 'continue' | 'none';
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
  maxLogicalThreads: number;
  myCode: CodePattern[];
  notMyCode: CodePattern[];
  /** Set by our extension: new stacks are announced in the way that leaves VS Code's editor alone. */
  keepFocus: boolean;
  /** A file, or true for the Debug Console. */
  protocolLog: string | boolean;
}

const DEFAULT_HOOK_TIMEOUT = 3000;
/** In seconds. */
const DEFAULT_DEBUGINFOD_TIMEOUT = 30;
const KNOWN_KEYS = Object.keys(allKeys);

/** Keys that belong to the editor. So do all that start with two underscores. */
const CLIENT_KEYS =
  `type request name noDebug preLaunchTask postDebugTask presentation internalConsoleOptions debugServer
  serverReadyAction suppressMultipleSessionWarning linux osx windows`.split(/\s+/);

/** cppdbg's keys whose value here asks for what happens anyway. */
const HARMLESS: Record<string, unknown> = { MIMode: 'gdb' };

const LAUNCH_COMPLETIONS = { 'exec-run': 'run', 'exec-continue': 'continue', None: 'none', none: 'none' } as const;

/** What has to be built before `readLaunchConfig` can find the program. */
export function readBuild(raw: Record<string, unknown>, request: 'launch' | 'attach'): CargoConfig | undefined {
  if (request !== 'launch' || raw.cargo === undefined) return undefined;
  const { given, ...folders } = readBasics(raw, request);
  return readCargo(given, folders);
}

function readBasics(
  raw: Record<string, unknown>,
  request: 'launch' | 'attach',
): { given: Arguments; cwd: string; base: string } {
  // Ignoring it would run the program here, which is not what the user asked for.
  if (!isEmpty(raw.pipeTransport))
    throw new Error(
      '"pipeTransport" is not supported. For another machine, use gdbserver and "miDebuggerServerAddress".',
    );

  const given = checkTypes(raw, request);
  const workspace = typeof raw.__workspaceFolder === 'string' ? raw.__workspaceFolder : undefined;
  const cwd = resolvePath(workspace ?? process.cwd(), given.cwd ?? '.');
  if (kindOf(cwd) !== 'folder')
    throw new Error(`The working directory ${cwd} does not exist. Create it, or correct "cwd".`);
  return { given, cwd, base: workspace ?? cwd };
}

/** `made` is the result of the build. */
export function readLaunchConfig(
  raw: Record<string, unknown>,
  request: 'launch' | 'attach',
  warn: (message: string) => void,
  made?: CargoProgram,
): LaunchConfig {
  const { given, base, cwd: givenCwd } = readBasics(raw, request);
  const args = made ? withCargoProgram(given, givenCwd, made) : { ...given, cwd: givenCwd };
  const { cwd } = args;
  const commands = readStartupCommands(args, base);
  const isCommandLine = raw.__isCommandLine === true;
  const target = readTarget(args, { request, cwd, base, commands, isCommandLine, warn, inherited: made?.env });
  const server = readServer(args, cwd);
  warnOfIdleKeys(
    raw,
    [
      ...idleKeysOf(target),
      ...(target.kind === 'core' ? [] : ['sysroot']),
      ...(server ? [] : SERVER_KEYS),
      ...(request === 'attach' ? ['cargo'] : []),
    ],
    warn,
  );

  const noDebug = raw.noDebug === true;
  const protocolLog = args.protocolLog ?? args.logging?.engineLogging ?? false;
  return {
    target,
    cwd,
    base,
    server,
    hasBareProfile: made?.hasDebugInfo === false && !noDebug,
    launchComplete: LAUNCH_COMPLETIONS[args.launchCompleteCommand ?? 'exec-run'],
    stopAtEntry: args.stopAtEntry ?? false,
    stopAtConnect: args.stopAtConnect ?? false,
    noDebug,
    gdbPath: findGdb(args.miDebuggerPath, base),
    gdbArgs: typeof args.miDebuggerArgs === 'string' ? splitWords(args.miDebuggerArgs) : (args.miDebuggerArgs ?? []),
    gdbEnv: { ...debuginfodLimits(args), ...args.miDebuggerEnv },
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
      debuginfod: args.debuginfod && (args.debuginfod.enabled ?? false),
      connectTimeout: server && Math.ceil(server.timeout / 1000),
    },
    commands,
    ...readHookConfig(raw, { base, cwd, target }, warn),
    keepFocus: raw.__keepFocus === true,
    hookTimeout: args.hookTimeout ?? DEFAULT_HOOK_TIMEOUT,
    guestDebugging: args.guestDebugging ?? 'auto',
    justMyCode: args.justMyCode ?? true,
    maxLogicalThreads: args.maxLogicalThreads ?? DEFAULT_MAX_LOGICAL_THREADS,
    myCode: args.myCode ?? [],
    notMyCode: args.notMyCode ?? [],
    protocolLog: typeof protocolLog === 'string' ? resolvePath(base, protocolLog) : protocolLog,
  };
}

export function readHookConfig(
  raw: Record<string, unknown>,
  { base, cwd, target }: Pick<LaunchConfig, 'base' | 'cwd' | 'target'>,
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
      root: target.kind === 'core' ? target.root : undefined,
      sourceRoots: [...new Set([...sourceRoots.map((root) => resolvePath(base, root)), base, cwd])],
    },
  };
}

function checkTypes(raw: Record<string, unknown>, request: 'launch' | 'attach'): Arguments {
  const result = v.safeParse(argumentsSchema, raw);
  const problems = (result.issues ?? []).map((issue) => explainIssue(issue));
  const needed = request === 'launch' ? 'program' : 'processId';
  const mayGoWithout =
    (request === 'launch' && (raw.cargo !== undefined || raw.coreDumpPath)) ||
    raw.miDebuggerServerAddress ||
    raw.debugServerPath ||
    !isEmpty(raw.customLaunchSetupCommands);
  if (raw[needed] === undefined && !mayGoWithout) problems.push(`"${needed}" is missing`);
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

function warnOfIdleKeys(raw: Record<string, unknown>, idle: string[], warn: (message: string) => void): void {
  const names = Object.entries(raw).flatMap(([key, value]) => {
    if (isUnknown(key, value)) return describeUnknownKey(key, KNOWN_KEYS);
    return idle.includes(key) && !isEmpty(value) ? `"${key}"` : [];
  });
  if (names.length > 0) warn(`These keys of the launch configuration have no effect: ${names.join(', ')}.`);
}

function debuginfodLimits({ debuginfod }: Arguments): Record<string, string> {
  const { enabled, timeout = DEFAULT_DEBUGINFOD_TIMEOUT } = debuginfod ?? {};
  if (!enabled || timeout === 0) return {};
  const seconds = String(timeout < 0 ? DEFAULT_DEBUGINFOD_TIMEOUT : timeout);
  return { DEBUGINFOD_TIMEOUT: seconds, DEBUGINFOD_MAXTIME: seconds };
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
