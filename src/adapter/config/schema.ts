/** The launch configuration and the settings. The adapter checks with this, and package.json is generated from it. */
import * as v from 'valibot';
import * as catalog from '../../runtimes/catalog';
import { ANY_KIND_LIST, HOOK_KINDS, HOOK_LISTS, type HookList } from './hook-lists';

function key<S extends v.GenericSchema>(
  schema: S,
  description: string,
): v.OptionalSchema<v.SchemaWithPipe<readonly [S, v.DescriptionAction<v.InferOutput<S>, string>]>, undefined> {
  return v.optional(v.pipe(schema, v.description<v.InferOutput<S>, string>(description)));
}

const path = v.pipe(v.string(), v.minLength(1, 'it is empty'));

export const hookEntryObject = v.strictObject({
  module: v.pipe(
    path,
    v.description(
      'A TypeScript or JavaScript file, or the name of an npm package. Both are looked for from the workspace folder.',
    ),
  ),
  enabled: key(v.boolean(), 'False leaves the module unloaded, also when a less specific setting lists it.'),
  priority: key(v.number(), "Higher runs first. It overrides the hook's own, whose default is 100."),
  objfile: key(path, 'Use the hook only while a file that matches this pattern is loaded, such as "libvm*.so".'),
  options: key(v.record(v.string(), v.unknown()), 'Passed to the hook as its last argument.'),
});

const hookList = v.array(v.union([path, hookEntryObject]));

const hookLists = Object.fromEntries([
  [ANY_KIND_LIST, key(hookList, 'Modules and npm packages whose hooks of every kind are loaded.')],
  ...Object.values(HOOK_KINDS).map(({ setting, description }) => [setting, key(hookList, description)]),
]) as Record<HookList, ReturnType<typeof key<typeof hookList>>>;

export const builtinSwitches = {
  prologue: key(v.boolean(), 'Unwinds generated code by analysing its instructions.'),
  perf: key(v.boolean(), "Names generated code from the process's perf map and jitdump files."),
  ...Object.fromEntries(
    Object.values(catalog).map(({ name, title, product }) => [
      name,
      key(v.boolean(), `Shows the ${title} frames of ${product}.`),
    ]),
  ),
};

const codePattern = v.union([
  path,
  v.pipe(
    v.strictObject({
      file: key(path, 'A pattern for the source file, such as "third_party/**" or "*.pb.cc".'),
      function: key(path, 'A pattern for the function, with its namespaces and without parameters, such as "log::*".'),
      module: key(path, 'A pattern for the program or library, such as "libvendor*.so".'),
    }),
    v.minEntries(1, 'it needs "file", "function" or "module"'),
  ),
]);

/** A text stands for `file`. All that an object gives must match. */
export type CodePattern = v.InferOutput<typeof codePattern>;

export const DEFAULT_MAX_LOGICAL_THREADS = 100;

/** The keys that are both settings, with the prefix `framewright.`, and launch keys. */
export const hookSettings = {
  ...hookLists,
  builtins: key(v.strictObject(builtinSwitches), 'Built-in hooks are on unless they are set to false here.'),
  guestDebugging: key(
    v.union([v.literal('auto'), v.boolean()]),
    'When an agent for breakpoints and steps in scripts is loaded into the program: "auto" (the default) once one is needed, true from the start, false never.',
  ),
  justMyCode: key(
    v.boolean(),
    'Steps pass through code that is not yours, and the Call Stack dims it: standard libraries, system headers, packages and code without source. The default is true.',
  ),
  myCode: key(
    v.array(codePattern),
    'Files, functions and modules that count as yours for "justMyCode", whatever "notMyCode" and the defaults say.',
  ),
  notMyCode: key(v.array(codePattern), 'More files, functions and modules that "justMyCode" passes through.'),
  maxLogicalThreads: key(
    v.pipe(v.number(), v.integer('it must be a whole number'), v.minValue(0, 'it must be at least 0')),
    `How many tasks, coroutines or fibers of each runtime the Call Stack lists. The default is ${DEFAULT_MAX_LOGICAL_THREADS}.`,
  ),
  prologueObjfiles: key(
    v.array(path),
    'Patterns of files without unwind tables, such as "libvm*.so", for the prologue unwinder to take too.',
  ),
  sourceRoots: key(
    v.array(path),
    'Where to look for Java sources and for those of source maps, before the workspace folder and "cwd": folders, or .jar and .zip files.',
  ),
};

const command = v.union([
  v.string(),
  v.object({
    text: v.pipe(v.string(), v.description('A gdb console command, or an MI command.')),
    description: key(v.string(), 'A note for the reader.'),
    ignoreFailures: key(v.boolean(), 'Go on with the launch if the command fails.'),
  }),
]);

const commonKeys = {
  program: key(path, 'The executable or script to debug: a path, or the name of a command on the PATH.'),
  interpreter: key(
    path,
    'What runs a script, such as ".venv/bin/python". The default comes from its #! line or its ending.',
  ),
  cwd: key(path, 'The working directory of the program and of gdb. The default is the workspace folder.'),
  stopAtEntry: key(v.boolean(), 'Stop at the start of main; when attaching, stop where the process is.'),
  stopAtConnect: key(v.boolean(), 'After attaching, or connecting to a server, stay stopped.'),
  followForks: key(
    v.picklist(['parent', 'child', 'both']),
    'Which processes to debug after a fork. The default is the parent, and both for a script.',
  ),
  miDebuggerPath: key(v.string(), 'The gdb to use. The default is the one on the PATH.'),
  miDebuggerArgs: key(v.union([v.string(), v.array(v.string())]), 'More arguments for gdb.'),
  miDebuggerEnv: key(v.record(v.string(), v.string()), 'Environment variables for gdb alone, such as PYTHONPATH.'),
  miDebuggerServerAddress: key(v.string(), 'A gdbserver or QEMU to connect to: HOST:PORT, or the path of a socket.'),
  useExtendedRemote: key(
    v.boolean(),
    'Connect with "target extended-remote". Such a server can start the program, or attach to "processId".',
  ),
  debugServerPath: key(v.string(), 'A server to start first, and to end with the session: a path, or a command.'),
  debugServerArgs: key(v.union([v.string(), v.array(v.string())]), "The server's arguments. No shell reads them."),
  serverStarted: key(v.string(), 'A regular expression for the line that the server prints once it is ready.'),
  filterStdout: key(v.boolean(), `Look for "serverStarted" in the server's standard output.`),
  filterStderr: key(v.boolean(), `Look for "serverStarted" in the server's standard error.`),
  serverLaunchTimeout: key(
    v.pipe(v.number(), v.minValue(1, 'it must be at least 1')),
    'Milliseconds for the server to get ready. The default is 10000.',
  ),
  debuginfod: key(
    v.object({
      enabled: key(v.boolean(), 'Download debug information and sources from the servers in DEBUGINFOD_URLS.'),
      timeout: key(
        v.pipe(v.number(), v.integer('it must be whole seconds')),
        "Seconds for one download. The default is 30, and 0 leaves gdb's own limits.",
      ),
    }),
    "gdb's downloads of debug information.",
  ),
  sourceFileMap: key(
    v.record(v.string(), v.union([v.string(), v.object({ editorPath: v.string() })])),
    'For folders that the program was compiled in, the folders that hold their files here.',
  ),
  additionalSOLibSearchPath: key(
    v.string(),
    'Folders to search for the libraries of a core file or a server, with ";" between them.',
  ),
  setupCommands: key(v.array(command), 'gdb commands to run before the program starts.'),
  commandFiles: key(v.array(path), 'gdb command files to run after setupCommands.'),
  postRemoteConnectCommands: key(v.array(command), 'gdb commands to run after connecting to a server.'),
  customLaunchSetupCommands: key(
    v.array(command),
    'gdb commands that set the target up in your own way: they connect, attach, flash or reset.',
  ),
  launchCompleteCommand: key(
    v.picklist(['exec-run', 'exec-continue', 'None', 'none']),
    'What follows once the breakpoints are set: "exec-run" (the default) starts or continues the program, "exec-continue" only continues it, and "None" leaves it as it is.',
  ),
  errorHandling: key(
    v.picklist(['abort-execution', 'print-and-continue', 'silently-ignore']),
    'What happens when one of those commands fails. The default is to abort the launch.',
  ),
  protocolLog: key(v.union([v.boolean(), path]), 'Log all DAP and MI messages: true for the Debug Console, or a file.'),
  logging: key(v.object({ engineLogging: v.optional(v.boolean()) }), "cppdbg's form of protocolLog."),
  hookTimeout: key(
    v.pipe(v.number(), v.minValue(1)),
    "Milliseconds of a hook's own time for one call, after which it is switched off. The default is 3000.",
  ),
  ...hookSettings,
};

export const launchKeys = {
  ...commonKeys,
  args: key(v.array(v.string()), 'Arguments, which reach the program exactly as written.'),
  env: key(v.record(v.string(), v.nullable(v.string())), 'Environment variables for the program; null removes one.'),
  environment: key(
    v.array(v.object({ name: v.string(), value: v.nullable(v.string()) })),
    "Environment variables for the program, in cppdbg's form.",
  ),
  envFile: key(v.string(), 'A file of NAME=value lines. "env" and "environment" override it.'),
  console: key(
    v.picklist(['internalConsole', 'integratedTerminal', 'externalTerminal']),
    'Where the program writes. In a terminal it can also read input.',
  ),
  externalConsole: key(
    v.boolean(),
    `cppdbg's form of "console": true for an external terminal, false for the integrated one.`,
  ),
  stdin: key(path, 'A file for the program to read as its standard input.'),
  stdout: key(path, "A file for the program's standard output. Each start empties it."),
  stderr: key(path, `A file for the program's standard error. It may be the same as "stdout".`),
  cargo: key(
    v.object({
      args: v.pipe(
        v.array(v.string()),
        v.description('As on the command line, such as ["test", "--lib"] or ["run", "--example", "demo", "--", "-v"].'),
      ),
      cwd: key(path, 'Where cargo runs. The default is "cwd".'),
      env: key(v.record(v.string(), v.string()), 'Environment variables for cargo, such as RUSTFLAGS.'),
      filter: key(
        v.object({
          name: key(v.string(), "The target's name."),
          kind: key(v.picklist(['bin', 'lib', 'test', 'example', 'bench']), "The target's kind."),
        }),
        'Which program to debug, if cargo makes several.',
      ),
    }),
    'Build with cargo, and debug what it has made. It takes the place of "program".',
  ),
  coreDumpPath: key(v.string(), 'A core file to look at, in place of running the program.'),
  sysroot: key(path, 'For a core file from a container or another machine: the folder that stands for its "/".'),
};

export const attachKeys = {
  ...commonKeys,
  processId: key(
    v.union([v.string(), v.number()]),
    'The id of the process, or "${command:pickProcess}" to choose one.',
  ),
};

export const allKeys = { ...launchKeys, ...attachKeys };

/** Keys that ask for nothing of ours. The adapter takes them without a word, so the editor must too. */
export const toleratedKeys = {
  MIMode: key(v.picklist(['gdb']), 'From cppdbg. The debugger is always gdb.'),
  noDebug: key(v.boolean(), 'Run the program without debugging it.'),
};

/** Hooks are checked one by one, so that a bad entry does not cost the launch. */
export const argumentsSchema = v.omit(v.object(allKeys), ['builtins', ...HOOK_LISTS]);

export type Arguments = v.InferOutput<typeof argumentsSchema>;
