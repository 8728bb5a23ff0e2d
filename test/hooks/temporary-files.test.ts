import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Client } from '../support/client';
import { compile, scratch } from '../support/files';
import { stubUnwinder } from '../support/stub';

const program = compile('through-stub.c');
const LD_PRELOAD = compile('full-folder.c', ['-shared', '-fPIC']);
const full = scratch();
const atLeaf = (env: NodeJS.ProcessEnv) =>
  Client.stoppedAt({ program, unwinders: [stubUnwinder()] }, { functions: ['leaf'] }, env);

test.each([
  ['missing', { TMPDIR: join(scratch(), 'absent') }],
  // Not even root can make a folder there.
  ['read-only', { TMPDIR: '/sys' }],
  ['full', { TMPDIR: full, FULL_FOLDER: full, LD_PRELOAD }],
])('hooks and the console work where TMPDIR is %s', async (_how, env) => {
  const client = await atLeaf(env);
  expect(await client.names()).toEqual(['leaf', '??', 'descend', 'main']);
  expect(await client.type('print 6 * 7')).toMatch(/= 42/);
  expect(await client.type('print (char *) getenv("TMPDIR")')).toContain(`"${env.TMPDIR}"`);
  expect(await client.problems()).toEqual([]);
  expect(readdirSync(full)).toEqual([]);
});

test('where every folder is full, the native stack stays, and a message says what to do', async () => {
  const client = await atLeaf({ FULL_FOLDER: '/', LD_PRELOAD });
  expect(await client.names()).toEqual(['leaf', '??', expect.stringMatching(/^Stack ends/)]);
  expect(await client.locals()).toEqual({ value: '0' });
  const advice = /\/tmp is full.* Free some space, or set TMPDIR/;
  await expect(client.type('print 6 * 7')).rejects.toThrow(advice);
  await expect(client.request('framewright.hooks')).rejects.toThrow(advice);
  expect(await client.problems()).toEqual([expect.stringMatching(advice)]);
});
