/** The launch configuration and the settings. The adapter checks with this, and package.json is generated from it. */
import * as v from 'valibot';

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
    v.description('The TypeScript or JavaScript file. A relative path starts at the workspace folder.'),
  ),
  enabled: key(v.boolean(), 'False leaves the module unloaded, also when a less specific setting lists it.'),
  priority: key(v.number(), "Higher runs first. It overrides the hook's own, whose default is 100."),
  objfile: key(path, 'Use the hook only while a file that matches this pattern is loaded, such as "libvm*.so".'),
  options: key(v.record(v.string(), v.unknown()), 'Passed to the hook as its last argument.'),
});

const hookList = v.array(v.union([path, hookEntryObject]));

const reserved = key(v.boolean(), 'Reserved. It has no effect in this version.');

export const builtinSwitches = {
  prologue: key(v.boolean(), 'Unwinds generated code by analysing its instructions.'),
  perf: reserved,
  v8: reserved,
  hotspot: reserved,
  cpython: reserved,
  luajit: reserved,
};

/** The keys that are both settings, with the prefix `framewright.`, and launch keys. */
export const hookSettings = {
  unwinders: key(hookList, 'Modules whose unwinders find the callers of frames that gdb cannot unwind.'),
  frameFilters: key(hookList, 'Modules whose frame filters rename, fold and add frames in the Call Stack.'),
  jitReaders: key(hookList, 'Reserved for modules that describe generated code. It has no effect in this version.'),
  consoleCommands: key(
    hookList,
    'Reserved for modules that add Debug Console commands. It has no effect in this version.',
  ),
  builtins: key(v.strictObject(builtinSwitches), 'Built-in hooks are on unless they are set to false here.'),
  prologueObjfiles: key(
    v.array(path),
    'Patterns of files without unwind tables, such as "libvm*.so", for the prologue unwinder to take too.',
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

export const launchKeys = {
  program: v.pipe(path, v.description('The executable to debug: a path, or the name of a command on the PATH.')),
  args: key(v.array(v.string()), 'Arguments, which reach the program exactly as written.'),
  cwd: key(path, "The program's working directory. The default is the workspace folder."),
  stopAtEntry: key(v.boolean(), 'Stop at the start of main.'),
  env: key(v.record(v.string(), v.nullable(v.string())), 'Environment variables for the program; null removes one.'),
  environment: key(
    v.array(v.object({ name: v.string(), value: v.nullable(v.string()) })),
    "Environment variables for the program, in cppdbg's form.",
  ),
  miDebuggerPath: key(path, 'The gdb to use. The default is the one on the PATH.'),
  setupCommands: key(v.array(command), 'gdb commands to run before the program starts.'),
  hookTimeout: key(
    v.pipe(v.number(), v.minValue(1)),
    "Milliseconds of a hook's own time for one call, after which it is switched off. The default is 3000.",
  ),
  ...hookSettings,
};

export type HookSettingName = keyof typeof hookSettings;
export type HookSettingEntry = v.InferOutput<typeof hookList>[number];
export type LaunchArguments = v.InferOutput<v.ObjectSchema<typeof launchKeys, undefined>>;
