/** The `capabilities` and `contributes` of package.json. `npm run manifest` writes them there. */
import { toJsonSchema } from '@valibot/to-json-schema';
import * as v from 'valibot';
import { HOOK_LISTS } from '../adapter/config/hook-lists';
import {
  allKeys,
  attachKeys,
  builtinSwitches,
  hookSettings,
  launchKeys,
  toleratedKeys,
} from '../adapter/config/schema';
import { grammars, languages, scriptEditorDefaults, scriptSettings } from './languages';

/** VS Code's own language ids, and then those of extensions. */
const LANGUAGES = [
  ...['c', 'cpp', 'cuda-cpp', 'objective-c', 'objective-cpp', 'rust', 'go'],
  ...['d', 'zig', 'ada', 'FortranFreeForm', 'FortranFixedForm', 'fortran', 'asm'],
];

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
    label: 'Framewright: Attach',
    description: 'Debug a process that is running.',
    body: { type: 'framewright', request: 'attach', name: 'Attach', processId: '^"\\${command:pickProcess}"' },
  },
  {
    label: 'Framewright: Core File',
    description: 'Look at a core file.',
    body: { ...launch, name: 'Core file', program: snippetPath('${1:a.out}'), coreDumpPath: snippetPath('${2:core}') },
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

const settings = Object.entries(schemaOf(hookSettings).properties).map(([key, schema]): [string, object] => [
  `framewright.${key}`,
  { ...schema, scope: 'resource', default: key === 'builtins' ? ALL_BUILTINS_ON : [] },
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
  breakpoints: LANGUAGES.map((language) => ({ language })),
  debuggers: [
    {
      type: 'framewright',
      label: 'Framewright (gdb)',
      languages: LANGUAGES,
      configurationAttributes: { launch: attributesOf(launchKeys), attach: attributesOf(attachKeys) },
      variables: { pickProcess: 'framewright.pickProcess' },
      configurationSnippets: snippets,
    },
  ],
  // A JIT reader can give lines in a file of any language.
  configurationDefaults: { 'debug.allowBreakpointsEverywhere': true, ...scriptEditorDefaults },
  typescriptServerPlugins: [{ name: 'framewright-hook-types', enableForWorkspaceTypeScriptVersions: true }],
  commands: [
    command('toggleHex', 'Toggle Hexadecimal Display'),
    command('toggleRawStack', 'Toggle Raw Call Stack'),
    command('explainFrame', 'Explain Frame'),
    command('copyCallStack', 'Copy Call Stack (All Frames)'),
    command('recordStop', 'Record Stop for a Test'),
    command('newUnwinder', 'New Unwinder'),
    command('newFrameFilter', 'New Frame Filter'),
    command('newJitReader', 'New JIT Reader'),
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
      ...entries(atOurStop, 'explainFrame', 'copyCallStack', 'recordStop'),
      ...entries('editorLangId == typescript || editorLangId == javascript', 'addHookTypes'),
    ],
    'debug/callstack/context': [
      ...entries(`${inOurSession} && callStackItemType == 'stackFrame'`, 'explainFrame'),
      ...entries(atOurStop, 'copyCallStack', 'recordStop'),
      ...entries(inOurSession, 'toggleRawStack'),
    ],
    'debug/variables/context': entries(inOurSession, 'toggleHex'),
    'view/title': entries("view == 'framewright.hooks'", 'newUnwinder', 'newFrameFilter', 'newJitReader', 'newCommand'),
  },
  configuration: { title: 'Framewright', properties: { ...Object.fromEntries(settings), ...scriptSettings } },
};
