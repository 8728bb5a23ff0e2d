import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { createProtocolConnection, type CompletionItem, type Diagnostic } from 'vscode-languageserver/node';
import { expect, onTestFinished, test } from 'vitest';
import { chooseGdb } from '../../src/extension/script-gdb';
import { root, scratch, write } from '../support/files';
import { descendants, isAlive, plainGdb } from '../support/processes';

/** Starts the real server, whose workspace and home are one folder, and opens a script. */
async function open(text: string, { folder = scratch(), name = 'script.gdb', gdbPath = 'gdb' } = {}) {
  const env = { ...process.env, HOME: folder, XDG_CONFIG_HOME: '' };
  const server = spawn(process.execPath, [join(root, 'dist/language-server.js'), '--stdio'], { cwd: folder, env });
  const connection = createProtocolConnection(server.stdout, server.stdin);
  onTestFinished(() => void server.kill());
  const seen: { diagnostics?: Diagnostic[]; message?: string } = {};
  for (const method of ['textDocument/publishDiagnostics', 'window/showMessage'])
    connection.onNotification(method, (params) => void Object.assign(seen, params));
  connection.listen();

  const workspaceFolders = [{ uri: pathToFileURL(folder).href, name: '' }];
  await connection.sendRequest('initialize', {
    capabilities: {},
    workspaceFolders,
    initializationOptions: { gdbPath },
  });
  const textDocument = {
    uri: pathToFileURL(write(join(folder, name), text)).href,
    languageId: 'gdb',
    version: 1,
    text,
  };
  await connection.sendNotification('textDocument/didOpen', { textDocument });
  const lines = text.split('\n');
  return {
    server,
    connection,
    seen,
    /** Asks about the end of the first piece of the script that reads `after`. */
    ask<T = never>(method: string, after = '') {
      const before = text.slice(0, text.indexOf(after) + after.length).split('\n');
      const position = { line: before.length - 1, character: before.at(-1)!.length };
      return connection.sendRequest<T>(`textDocument/${method}`, { textDocument, position });
    },
    async problems() {
      await expect.poll(() => seen.diagnostics).toBeDefined();
      return seen.diagnostics!.map(({ range: { start, end }, message }) => {
        return `${start.line + 1} ${lines[start.line].slice(start.character, end.character)}: ${message}`;
      });
    },
  };
}

test('unbalanced blocks and unknown commands are marked', async () => {
  const { problems } = await open(`end
brake main
info brekpoints
set print prety on
define f
  co
  with error-handling silently-ignore -- hooks explain
  thread apply all btt
with error-handling sometimes -- bt`);
  expect(await problems()).toEqual([
    '1 end: This "end" closes no block.',
    '2 brake: Undefined command: "brake".',
    '3 brekpoints: Undefined info command: "brekpoints".',
    '4 prety: Undefined set print command: "prety".',
    '5 define f: This "define" has no "end".',
    expect.stringMatching(/^6 co: Ambiguous command "co": collect, commands/),
    expect.stringMatching(/^7 with .*only at the top level/),
    '8 btt: Undefined command: "btt".',
    expect.stringMatching(/^9 with .*only at the top level/),
  ]);
});

test('nothing that gdb takes is marked', async () => {
  const folder = scratch();
  write(join(folder, '.gdbinit'), 'define from-home\nend\n');
  write(join(folder, 'lib/a.gdb'), 'define from-file\nend\nsource b.py\nsource a.gdb\nsource /dev/zero');
  write(join(folder, 'lib/b.py'), 'super().__init__("from-python", gdb.COMMAND_USER)');
  const everyCommand = [...plainGdb(['help all'], ['true']).matchAll(/^(\w.*?) -- /gm)]
    .flatMap(([, names]) => names.split(', '))
    .filter(
      (name) =>
        !/^(if|while|define|commands|actions|document|python|py|guile|gu|compile|expression|end|ws|stepping|while-stepping)( |$)/.test(
          name,
        ),
    );
  expect(everyCommand.length).toBeGreaterThan(1000);
  const { problems } = await open(
    `source lib/a.gdb
from-home
from-file
from-python
define info mine
  $arg0 1
  print$arg0
end
info mine
info min
alias -a ll = list
ll
i b
p/x $pc
set x = 1
set p->next = 0
set var x = 1
set $i = 0
set logging on
disas main
delete 1 2
thread 2
frame function main
handle SIGPIPE nostop
!ls
|bt|wc
-gdb-set confirm off
tbr\\
eak main
commands
  silent
end
python
nonsense = 1
end
with error-handling print-and-continue -- source x.gdb
${everyCommand.join('\n')}`,
    { folder },
  );
  expect(await problems()).toEqual([]);
});

test("hover and completion give gdb's help and the script's own, as plain text", async () => {
  const { ask, connection } = await open(`define greet
  set $count = 1
end
document greet
[Say](command:quit) **hello**.
end
greet
i li 3
set disassembly-flavor i
set print pre
set logging file x
with error-handling s
print $c
python
print
end`);
  const help = (name: string) => ({ kind: 'plaintext', value: plainGdb([`help ${name}`], ['true']).trimEnd() });
  expect(await ask('hover', 'set disassembly-fl')).toMatchObject({ contents: help('set disassembly-flavor') });
  expect(await ask('hover', '\ni')).toMatchObject({ contents: help('info') });
  expect(await ask('hover', '\ngre')).toMatchObject({
    contents: { kind: 'plaintext', value: '[Say](command:quit) **hello**.' },
  });
  expect(await ask('hover', 'python\npri')).toBeNull();

  const labels = async (after: string) => (await ask<CompletionItem[]>('completion', after)).map(({ label }) => label);
  expect(await labels('\ngre')).toEqual(expect.arrayContaining(['greet', 'backtrace', 'loop_break']));
  expect(await labels('i li')).toEqual(expect.arrayContaining(['line', 'locals']));
  expect(await labels('flavor i')).toEqual(['att', 'intel']);
  expect(await labels('handling s')).toContain('silently-ignore');
  expect(await labels('print $c')).toEqual(expect.arrayContaining(['$count', '$_strlen']));
  for (const nowhere of ['file x', 'li 3', 'python\npri']) expect(await labels(nowhere), nowhere).toEqual([]);
  const pretty = (await ask<CompletionItem[]>('completion', 'print pre')).find(({ label }) => label === 'pretty');
  expect(await connection.sendRequest('completionItem/resolve', pretty)).toMatchObject({
    textEdit: { range: { start: { character: 10 }, end: { character: 13 } } },
    documentation: help('set print pretty'),
  });
});

test('the outline, folding and definitions follow the blocks', async () => {
  const folder = scratch();
  const uri = pathToFileURL(write(join(folder, 'a b.gdb'), '\ndefine far\nend')).href;
  const { ask } = await open(
    '# one\n# two\ndefine near\n  if 1\n    commands 2\n    end\n  else\n    far\n  end\nend\nsource a b.gdb\nnear',
    { folder },
  );
  expect(await ask('documentSymbol')).toMatchObject([
    { name: 'near', range: { start: { line: 2 }, end: { line: 9 } }, children: [{ name: 'commands 2' }] },
  ]);
  const folds = await ask<{ startLine: number; endLine: number }[]>('foldingRange');
  expect(folds.map(({ startLine, endLine }) => `${startLine}-${endLine}`)).toEqual(['2-8', '3-5', '6-7', '0-1']);
  expect(await ask('definition', '\nnea')).toMatchObject([
    { uri: expect.stringMatching(/script.gdb$/), range: { start: { line: 2 } } },
  ]);
  expect(await ask('definition', ' fa')).toMatchObject([{ uri, range: { start: { line: 1 } } }]);
  expect(await ask('definition', 'source a')).toMatchObject([{ uri }]);
});

test("nothing in a file is run, even if it is the user's init file, and gdb ends with the server", async () => {
  const folder = scratch();
  const touch = `touch ${join(folder, 'ran')}`;
  const text = `shell ${touch}\n!${touch}\npython import os; os.system("${touch}")\npipe help | ${touch}\nset $x = $_shell("${touch}")`;
  const { ask, problems, server } = await open(text, { folder, name: '.gdbinit' });
  expect(await problems()).toEqual([]);
  for (const line of text.split('\n')) for (const method of ['hover', 'completion']) await ask(method, line);
  const [gdb] = descendants(server.pid!);
  server.kill('SIGKILL');
  await once(server, 'exit');
  await expect.poll(() => isAlive(gdb.pid)).toBe(false);
  expect(existsSync(join(folder, 'ran'))).toBe(false);
});

test('without a gdb it says why, and still checks blocks', async () => {
  const { problems, seen } = await open('nonsense\nif 1', { gdbPath: '/nowhere/gdb' });
  expect(await problems()).toEqual(['2 if 1: This "if" has no "end".']);
  expect(seen.message).toContain('Cannot start gdb "/nowhere/gdb"');
});

test('only a trusted workspace can choose the gdb', () => {
  const launches = [null, { type: 'framewright', miDebuggerPath: '${workspaceFolder}/tools/gdb' }];
  const choose = (setting: object) =>
    [true, false].map((trusted) => chooseGdb({ setting, launches, folder: '/w', trusted }));
  expect(choose({})).toEqual(['/w/tools/gdb', 'gdb']);
  expect(choose({ workspaceValue: './gdb', globalValue: '/opt/gdb' })).toEqual(['/w/gdb', '/opt/gdb']);
  expect(choose({ globalValue: 'bin/gdb' })).toEqual(['/w/bin/gdb', 'gdb']);
  expect(choose({ globalValue: 'gdb-multiarch' })).toEqual(['gdb-multiarch', 'gdb-multiarch']);
});
