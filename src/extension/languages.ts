/** The part of `contributes` that is about gdb scripts and our disassembly. */

export const SCRIPT_LANGUAGE = 'gdb';
const DISASSEMBLY_LANGUAGE = 'framewright-disassembly';

export const languages = [
  {
    id: SCRIPT_LANGUAGE,
    aliases: ['gdb script'],
    extensions: ['.gdb', '.gdbinit'],
    filenames: ['.gdbinit', 'gdbinit', '.gdbearlyinit', 'gdbearlyinit'],
    configuration: './syntaxes/gdb.language-configuration.json',
  },
  {
    id: DISASSEMBLY_LANGUAGE,
    aliases: ['Framewright disassembly'],
    mimetypes: ['text/x-framewright-disassembly'],
    // For a listing that was saved.
    firstLine: '^; .*(, generated at run time| in /.*)$',
  },
];

export const grammars = [
  {
    language: SCRIPT_LANGUAGE,
    scopeName: 'source.gdb',
    path: './syntaxes/gdb.tmLanguage.json',
    embeddedLanguages: { 'meta.embedded.block.python': 'python', 'meta.embedded.line.python': 'python' },
  },
  {
    language: DISASSEMBLY_LANGUAGE,
    scopeName: 'source.framewright-disassembly',
    path: './syntaxes/disassembly.tmLanguage.json',
  },
];

export const scriptSettings = {
  'framewright.scripts.gdbPath': {
    type: 'string',
    default: '',
    scope: 'machine-overridable',
    description:
      'The gdb whose commands and help the editor offers in gdb scripts. The default is the first "miDebuggerPath" in launch.json, or else the gdb on the PATH.',
  },
};

/** Enter must end a line that is complete, such as `end` or `c`, rather than take a suggestion. */
export const scriptEditorDefaults = {
  [`[${SCRIPT_LANGUAGE}]`]: { 'editor.acceptSuggestionOnEnter': 'off', 'editor.wordBasedSuggestions': 'off' },
};
