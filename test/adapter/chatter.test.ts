import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Client } from '../support/client';
import { compile, fixture, scratch, write } from '../support/files';
import { plainGdb, startReady } from '../support/processes';

// Its sources are missing, as the C library's are.
const NO_SOURCES = `-fdebug-prefix-map=${fixture('.')}=./gone`;
const program = compile('throw-and-abort.cpp', [NO_SOURCES]);

/** All that gdb said, but for what other builds of it say about themselves and the system's pretty-printers. */
async function said(client: Client) {
  await client.request('disconnect');
  return client.output('console').replace(/^.*(SyntaxWarning|XML support).*\n( .*\n)*/gm, '');
}

test('gdb says nothing about stops at a throw, a catch, a step and an abort', async () => {
  const client = new Client();
  await client.launch({ program, stopAtEntry: true });
  await client.request('setExceptionBreakpoints', { filters: ['cpp_throw', 'cpp_catch'] });
  await client.request('configurationDone');
  await client.stopped();
  for (const move of ['next', 'continue', 'stepOut', 'continue']) await client.move(move);
  expect(await client.names()).toContain('main');
  expect(await said(client)).toBe('');
});

test('nor about where it finds a process', async () => {
  const { pid } = await startReady(compile('spin.c', [NO_SOURCES]), [], /spinning/);
  expect(await said(await Client.stoppedAt({ processId: pid, stopAtConnect: true }))).toBe('');
});

test('nor about the sources and the vector registers of a core', async () => {
  const folder = scratch();
  plainGdb(['run', 'generate-core-file core'], [program], folder);
  const core = readFileSync(join(folder, 'core'));
  // The note of the registers gets a size that gdb does not expect, and a filler takes up the rest.
  const type = core.indexOf('\x02\x02\0\0LINUX\0', 0, 'latin1');
  if (type >= 0) {
    const size = core.readUInt32LE(type - 4) - 64;
    core.writeUInt32LE(size, type - 4);
    core.fill(0, type + 12 + size, type + 12 + size + 64).writeUInt32LE(52, type + 12 + size + 4);
  }
  const client = await Client.stoppedAt({ program, coreDumpPath: write(join(folder, 'odd'), core) });
  expect(await client.names()).toContain('main');
  expect(await said(client)).toBe('');
});
