import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, readFileSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { Client } from '../support/client';
import { compile, fixture, scratch } from '../support/files';

const BUILD_ID = '0123456789abcdef0123456789abcdef01234567';
const source = join(scratch(), 'basics.c');
copyFileSync(fixture('basics.c'), source);
const program = compile(source, [`-Wl,--build-id=0x${BUILD_ID}`]);
// conda-forge's builds of gdb lack debuginfod.
const config = { program, miDebuggerPath: '/usr/bin/gdb' };
const files = new Map([
  [`/buildid/${BUILD_ID}/debuginfo`, readFileSync(program)],
  [`/buildid/${BUILD_ID}/source${source}`, readFileSync(source)],
]);
execFileSync('strip', ['--strip-debug', program]);
rmSync(source);

/** Stops in the program, with a server on this machine that has its debug information and its source. */
async function stopWith(debuginfod: object, isStuck = false) {
  const asked: string[] = [];
  const server = createServer(({ url = '' }, response) => {
    asked.push(url);
    const file = files.get(decodeURIComponent(url));
    if (!file) response.writeHead(404).end();
    else if (!isStuck) response.end(file);
  }).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close().closeAllConnections());
  await once(server, 'listening');
  const env = {
    DEBUGINFOD_URLS: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    DEBUGINFOD_CACHE_PATH: scratch(),
    DEBUGINFOD_RETRY_LIMIT: '0',
    no_proxy: '127.0.0.1',
  };
  return { asked, client: await Client.stoppedAt({ ...config, debuginfod }, { functions: ['add'] }, env) };
}

test('brings the variables and the source of a stripped program', async () => {
  const { client } = await stopWith({ enabled: true });
  expect(await client.locals()).toMatchObject({ a: '3' });
  expect(readFileSync((await client.top()).source!.path!, 'utf8')).toBe(readFileSync(fixture('basics.c'), 'utf8'));
  expect(client.output()).not.toContain('no debug information');
});

test('asks for nothing when it is off, and gives up after its timeout', async () => {
  expect((await stopWith({ enabled: false })).asked).toEqual([]);
  const { client, asked } = await stopWith({ enabled: true, timeout: 1 }, true);
  expect(asked).toContain(`/buildid/${BUILD_ID}/debuginfo`);
  expect(await client.locals()).toEqual({});
});

test('says so when it has no server', async () => {
  const client = await Client.run({ ...config, debuginfod: { enabled: true } }, {}, { DEBUGINFOD_URLS: '' });
  expect(await client.problems()).toEqual([expect.stringContaining('no server is named')]);
});
