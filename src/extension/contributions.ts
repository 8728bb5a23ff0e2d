/** The `capabilities` and `contributes` of package.json. `npm run manifest` writes them there. */
import { toJsonSchema } from '@valibot/to-json-schema';
import * as v from 'valibot';
import { HOOK_LISTS } from '../adapter/config/hook-lists';
import {
  allKeys,
  attachKeys,
  builtinSwitches,
  DEFAULT_MAX_LOGICAL_THREADS,
  hookSettings,
  launchKeys,
  toleratedKeys,
} from '../adapter/config/schema';
import { problemMatchers, taskDefinitions } from './build-contributions';
import { grammars, languages, scriptEditorDefaults, scriptSettings } from './languages';
import { walkthroughs } from './welcome/walkthrough';

/** VS Code's own language ids, and then those of extensions. */
const LANGUAGES = [
  ...['c', 'cpp', 'cuda-cpp', 'objective-c', 'objective-cpp', 'rust', 'go'],
  ...['d', 'zig', 'ada', 'FortranFreeForm', 'FortranFixedForm', 'fortran', 'asm'],
];

/** Their own debuggers keep the first place in the list. */
const SCRIPT_LANGUAGES = ['python', 'javascript', 'typescript', 'java', 'lua', 'php', 'ruby', 'csharp', 'fsharp'];

/** VS Code sorts the debuggers by label, and Enter takes the first. This one follows "Java", "Node.js" and "Python Debugger". */
const LABEL = 'Scripts and native code: Framewright (gdb)';

function schemaOf(keys: v.ObjectEntries): { properties: Record<string, object>; required: string[] } {
  const { properties = {}, required = [] } = toJsonSchema(v.object(keys));
  return { properties: properties as Record<string, object>, required };
}

/** VS Code complains of any key that is not listed, so those that this request has no use for are too, but not suggested. */
function attributesOf(keys: v.ObjectEntries): object {
  const { properties, required } = schemaOf(keys);
  const others = Object.entries(schemaOf({ ...allKeys, ...toleratedKeys }).properties)
    .filter(([key]) => !(key in keys))
    .map(([key, schema]): [string, object] => [key, { ...schema, doNotSuggest: true }]);
  return { properties: { ...properties, ...Object.fromEntries(others) }, required };
}

/** In a snippet, `^"…"` keeps the text from being escaped, and `\\$` keeps a variable for the debugger. */
const snippetPath = (placeholder: string): string => `^"\\\${workspaceFolder}/${placeholder}"`;

const launch = { type: 'framewright', request: 'launch' };

const snippets = [
  {
    label: 'Framewright: Launch',
    description: 'Debug a program with gdb.',
    body: { ...launch, name: 'Debug ${1:a.out}', program: snippetPath('${1:a.out}'), args: [] },
  },
  {
    label: 'Framewright: Launch with Hooks',
    description: 'Debug a program, with hooks for this configuration alone.',
    body: {
      ...launch,
      name: 'Debug ${1:a.out}',
      program: snippetPath('${1:a.out}'),
      args: [],
      hooks: ['${2:./debug/hooks.ts}'],
    },
  },
  {
    label: 'Framewright: Cargo Program',
    description: 'Build a Rust program with cargo, and debug it.',
    body: { ...launch, name: 'cargo run', cargo: { args: ['run'] }, args: [] },
  },
  {
    label: 'Framewright: Cargo Tests',
    description: "Build a Rust library's tests with cargo, and debug them.",
    body: { ...launch, name: 'cargo test', cargo: { args: ['test', '${1:--lib}'] }, args: ['--nocapture'] },
  },
  {
    label: 'Framewright: Python Script',
    description: 'Debug a Python script and its C extensions, in a virtual environment.',
    body: {
      ...launch,
      name: 'Debug ${1:app.py}',
      program: snippetPath('${1:app.py}'),
      interpreter: snippetPath('${2:.venv}/bin/python'),
      args: [],
    },
  },
  {
    label: 'Framewright: pytest',
    description: 'Run the tests, and stop in the one that crashes.',
    body: { ...launch, name: 'pytest', program: '${1:pytest}', args: [] },
  },
  {
    label: 'Framewright: Node Script',
    description: 'Debug a JavaScript or TypeScript file and its addons.',
    body: { ...launch, name: 'Debug ${1:app.js}', program: snippetPath('${1:app.js}'), args: [] },
  },
  {
    label: 'Framewright: npm Script',
    description: 'Run a script of package.json, and stop in the process that crashes.',
    body: { ...launch, name: 'npm run ${1:test}', program: 'npm', args: ['run', '${1:test}'] },
  },
  {
    label: 'Framewright: Java Jar',
    description: 'Debug a jar and its native libraries.',
    body: { ...launch, name: 'Debug ${1:app.jar}', program: snippetPath('${1:app.jar}'), args: [] },
  },
  {
    label: 'Framewright: Open File',
    description: 'Debug the file in the editor: a script, or a C, C++, Rust or Go file, which is built first.',
    body: { ...launch, name: 'Debug the open file', program: '^"\\${file}"', args: [] },
  },
  {
    label: 'Framewright: Attach',
    description: 'Debug a process that is running.',
    body: { type: 'framewright', request: 'attach', name: 'Attach', processId: '^"\\${command:pickProcess}"' },
  },
  {
    label: 'Framewright: Core File',
    description: 'Look at a core file.',
    body: { ...launch, name: 'Core file', coreDumpPath: snippetPath('${1:core}') },
  },
  {
    label: 'Framewright: gdbserver',
    description: 'Debug a program under gdbserver or QEMU.',
    body: {
      ...launch,
      name: 'gdbserver',
      program: snippetPath('${1:a.out}'),
      miDebuggerServerAddress: '${2:localhost:1234}',
    },
  },
  {
    label: 'Framewright: Board with OpenOCD',
    description: 'Start OpenOCD, flash the firmware, and stop at its main.',
    body: {
      ...launch,
      name: 'Flash and debug',
      program: snippetPath('${1:firmware.elf}'),
      miDebuggerPath: 'gdb-multiarch',
      debugServerPath: 'openocd',
      debugServerArgs: '-f ${2:interface/stlink.cfg} -f ${3:target/stm32f4x.cfg}',
      serverStarted: 'for gdb connections',
      miDebuggerServerAddress: 'localhost:3333',
      postRemoteConnectCommands: ['monitor reset init', 'load', 'monitor reset halt'],
      stopAtEntry: true,
    },
  },
  {
    label: 'Framewright: Kernel under QEMU',
    description: 'Start QEMU with a kernel, and end it with the session.',
    body: {
      ...launch,
      name: 'QEMU',
      program: snippetPath('${1:kernel.elf}'),
      miDebuggerPath: 'gdb-multiarch',
      debugServerPath: '${2:qemu-system-x86_64}',
      debugServerArgs: '-kernel ${1:kernel.elf} -nographic -S -gdb tcp:localhost:1234',
      miDebuggerServerAddress: 'localhost:1234',
    },
  },
];

const inOurSession = "debugType == 'framewright'";
const atOurStop = `${inOurSession} && debugState == 'stopped'`;

const command = (name: string, title: string): object => ({
  command: `framewright.${name}`,
  category: 'Framewright',
  title,
});
const entries = (when: string, ...names: string[]): object[] =>
  names.map((name) => ({ command: `framewright.${name}`, when }));

/** The Settings UI shows a switch without a default as off, and writes it as `false` when another is clicked. */
const ALL_BUILTINS_ON = Object.fromEntries(Object.keys(builtinSwitches).map((name) => [name, true]));
const DEFAULTS: Record<string, unknown> = {
  builtins: ALL_BUILTINS_ON,
  guestDebugging: 'auto',
  justMyCode: true,
  maxLogicalThreads: DEFAULT_MAX_LOGICAL_THREADS,
};

const settings = Object.entries(schemaOf(hookSettings).properties).map(([key, schema]): [string, object] => [
  `framewright.${key}`,
  { ...schema, scope: 'resource', default: DEFAULTS[key] ?? [] },
]);

export const capabilities = {
  virtualWorkspaces: false,
  untrustedWorkspaces: {
    supported: 'limited',
    description:
      'Hooks run code from the workspace, so none is loaded until you trust it. Until then, gdb scripts get their help from your own gdb.',
    restrictedConfigurations: [...HOOK_LISTS, 'scripts.gdbPath'].map((key) => `framewright.${key}`),
  },
};

export const contributions = {
  languages,
  grammars,
  breakpoints: [...LANGUAGES, ...SCRIPT_LANGUAGES].map((language) => ({ language })),
  debuggers: [
    {
      type: 'framewright',
      label: LABEL,
      languages: [...LANGUAGES, ...SCRIPT_LANGUAGES],
      configurationAttributes: { launch: attributesOf(launchKeys), attach: attributesOf(attachKeys) },
      variables: { pickProcess: 'framewright.pickProcess' },
      configurationSnippets: snippets,
    },
  ],
  taskDefinitions,
  problemMatchers,
  // A JIT reader can give lines in a file of any language.
  configurationDefaults: { 'debug.allowBreakpointsEverywhere': true, ...scriptEditorDefaults },
  typescriptServerPlugins: [{ name: 'framewright-hook-types', enableForWorkspaceTypeScriptVersions: true }],
  walkthroughs,
  commands: [
    command('getStarted', 'Get Started'),
    command('copyExample', 'Copy an Example'),
    command('openDocumentation', 'Open Documentation'),
    command('installCommand', 'Install the framewright Command'),
    command('toggleHex', 'Toggle Hexadecimal Display'),
    command('toggleRawStack', 'Toggle Raw Call Stack'),
    command('explainFrame', 'Explain Frame'),
    command('copyCallStack', 'Copy Call Stack (All Frames)'),
    command('findThreads', 'Find Task, Coroutine or Fiber'),
    command('recordStop', 'Record Stop for a Test'),
    command('newUnwinder', 'New Unwinder'),
    command('newFrameFilter', 'New Frame Filter'),
    command('newJitReader', 'New JIT Reader'),
    command('newGuestDebugger', 'New Guest Debugger'),
    command('newFormatter', 'New Formatter'),
    command('newScheduler', 'New Scheduler'),
    command('newCommand', 'New Console Command'),
    command('addHookTypes', 'Add Hook Types to This File'),
  ],
  views: {
    // Collapsed, so that it takes no room from the Call Stack, and asks gdb nothing, until it is wanted.
    debug: [{ id: 'framewright.hooks', name: 'Hooks', when: 'framewright.debugging', visibility: 'collapsed' }],
  },
  menus: {
    commandPalette: [
      ...entries(inOurSession, 'toggleHex', 'toggleRawStack'),
      ...entries(atOurStop, 'explainFrame', 'copyCallStack', 'findThreads', 'recordStop'),
      ...entries('editorLangId == typescript || editorLangId == javascript', 'addHookTypes'),
    ],
    'debug/callstack/context': [
      ...entries(`${inOurSession} && callStackItemType == 'stackFrame'`, 'explainFrame'),
      ...entries(atOurStop, 'copyCallStack', 'findThreads', 'recordStop'),
      ...entries(inOurSession, 'toggleRawStack'),
    ],
    'debug/variables/context': entries(inOurSession, 'toggleHex'),
    'view/title': entries(
      "view == 'framewright.hooks'",
      'newUnwinder',
      'newFrameFilter',
      'newJitReader',
      'newGuestDebugger',
      'newFormatter',
      'newScheduler',
      'newCommand',
    ),
  },
  configuration: { title: 'Framewright', properties: { ...Object.fromEntries(settings), ...scriptSettings } },
};
