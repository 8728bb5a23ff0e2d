import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import oniguruma from 'vscode-oniguruma';
import textmate from 'vscode-textmate';
import { expect, test } from 'vitest';
import { workbench } from '../../scripts/cache.mjs';
import { grammars } from '../../src/extension/languages';
import { root } from '../support/files';

const PYTHON = 'node_modules/code-server/lib/vscode/extensions/python/syntaxes/MagicPython.tmLanguage.json';
const paths = new Map(grammars.map(({ scopeName, path }) => [scopeName, join(root, path)]));
paths.set('source.python', join(workbench.root, PYTHON));

await oniguruma.loadWASM(readFileSync(join(root, 'node_modules/vscode-oniguruma/release/onig.wasm')));
const registry = new textmate.Registry({
  onigLib: Promise.resolve(oniguruma),
  loadGrammar: async (scope) => {
    const path = paths.get(scope);
    return path ? textmate.parseRawGrammar(readFileSync(path, 'utf8'), path) : null;
  },
});

/** Tokenizes some lines in order, and checks the innermost scope of the pieces that are named beside each. */
async function expectScopes(scope: string, lines: [text: string, expected: Record<string, string>][]) {
  const grammar = (await registry.loadGrammar(scope))!;
  let state = textmate.INITIAL;
  for (const [text, expected] of lines) {
    const { tokens, ruleStack } = grammar.tokenizeLine(text, state);
    state = ruleStack;
    for (const [piece, name] of Object.entries(expected)) {
      const at = text.indexOf(piece);
      const token = tokens.find(({ startIndex, endIndex }) => startIndex <= at && at + piece.length <= endIndex);
      expect(token?.scopes.at(-1), `${piece} in ${text}`).toContain(name);
    }
  }
}

test('gdb scripts', () =>
  expectScopes('source.gdb', [
    ['# a comment \\', { comment: 'comment.line' }],
    ['goes on', { goes: 'comment.line' }],
    ['define show-list', { define: 'keyword.control', 'show-list': 'entity.name.function' }],
    ['  if $argc > 0x10', { if: 'keyword.control', $argc: 'variable.parameter', '0x10': 'numeric', '>': 'operator' }],
    ['    printf "%5d\\n", \\', { printf: 'command', '%5d': 'placeholder', '\\n': 'escape' }],
    ['      count + $_strlen($s)', { count: 'source.gdb', $_strlen: 'support.function', $s: 'variable.other' }],
    ['    x/4gx $sp', { x: 'command', '/4gx': 'format' }],
    ['    print "unclosed', { unclosed: 'string' }],
    ["    echo it's # text", { '# text': 'string.unquoted' }],
    ['  end', { end: 'keyword.control' }],
    ['end', { end: 'keyword.control' }],
    ['document show-list', { 'show-list': 'entity.name.function' }],
    ['if you like', { if: 'documentation' }],
    ['end', { end: 'keyword.control' }],
    ['set pagination off', { pagination: 'subcommand', off: 'constant.language' }],
    ['python import os', { python: 'keyword.control.gdb', import: 'keyword.control.import.python' }],
    ['python', { python: 'keyword.control.gdb' }],
    ['def end(): pass', { def: 'storage.type.function.python' }],
    ['x = ("""never closed', { never: 'python' }],
    ['end', { end: 'keyword.control.gdb' }],
    ['info-like 1', { 'info-like': 'command.gdb' }],
  ]));

test('our disassembly', () =>
  expectScopes('source.framewright-disassembly', [
    ['; Unnamed code, generated at run time', { Unnamed: 'comment' }],
    ['; factorial.toy:5', { 'factorial.toy:5': 'location' }],
    [
      '0x7f00 <+4>     mov    -0x8(%rbp),%rax',
      { '0x7f00': 'address', '<+4>': 'offset', mov: 'mnemonic', '%rbp': 'register' },
    ],
    [
      '0x7f04  notrack jmp 0x40 <f<int>(char)+3>',
      { notrack: 'prefix', jmp: 'control', '<f<int>(char)+3>': 'function' },
    ],
    ['0x7f08  lea rax,QWORD PTR [rip+0x2]  # 0x4010 <x>', { rax: 'register', QWORD: 'type', '0x4010': 'comment' }],
    ['0x7f0c  stp\tx29, x30, [sp, #-16]!', { stp: 'mnemonic', x29: 'register', '#-16': 'numeric' }],
    ['0x7f10  b.ne\t0x20  // b.any', { 'b.ne': 'control', any: 'comment' }],
    ['0x7f14  (bad)', { '(bad)': 'invalid' }],
    ['0x7f18  ; This memory is unreadable.', { memory: 'comment' }],
  ]));
