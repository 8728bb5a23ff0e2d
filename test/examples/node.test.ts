import { execSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { nodePath, reachesRoot } from '../runtimes/v8/node';
import { Client } from '../support/client';
import { copyExample } from '../support/files';
import { backtraceNames, plainGdb } from '../support/processes';

const cwd = copyExample('node');
const env = { ...process.env, PATH: `${dirname(nodePath(22))}:${process.env.PATH}` };
const vscodeFile = (name: string) => JSON.parse(readFileSync(join(cwd, '.vscode', name), 'utf8'));
const { program, args } = vscodeFile('launch.json').configurations[0];
execSync(vscodeFile('tasks.json').tasks[0].command, { cwd, env });

test('plain gdb does not get from the crash to node::Start', () => {
  const names = backtraceNames(plainGdb(['run', 'backtrace'], [nodePath(22), ...args], cwd));
  expect(names).toEqual(expect.arrayContaining(['first_byte', '??']));
  expect(names.filter((name) => name.startsWith('node::Start('))).toEqual([]);
});

test('the built-in shows the line of the script, and the argument that caused the crash', async () => {
  const client = await Client.stoppedAt({ program, args, cwd }, {}, env);
  const stack = await client.stack();
  const plain = stack.filter(({ presentationHint }) => !presentationHint).slice(0, 4);
  expect(plain.map(({ name, source, line }) => `${name} ${source!.name}:${line}`)).toEqual([
    'first_byte magic.c:10',
    '[js] kindOf uploads.js:5',
    '[js] report uploads.js:9',
    '[js] (anonymous) uploads.js:12',
  ]);
  expect(await client.locals(plain[1])).toMatchObject({ name: '"notes.txt"', content: '"not a buffer"' });
  expect(reachesRoot(stack)).toBe(true);
});

test('the frames are real, since the program returns through them', async () => {
  const client = await Client.stoppedAt({ program, args, cwd }, { functions: ['first_byte'] }, env);
  await client.breakIn();
  const stack = await client.stack();
  for (const caller of stack.slice(1, stack.findIndex(({ name }) => name === '[js] report') + 1)) {
    await client.move('stepOut', { granularity: 'instruction' });
    expect((await client.top()).instructionPointerReference).toBe(caller.instructionPointerReference);
  }
});
