/** Compressed cores, as systemd stores them. */
import { execFileSync } from 'node:child_process';
import { chmodSync, readdirSync, readFileSync, readlinkSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { nodeReleases } from '../../scripts/cache.mjs';
import { findCommand } from '../../src/adapter/config/paths';
import { Client } from '../support/client';
import { backtraceOf, buildCrasher, CRASHER_STACK, dumpCore } from '../support/cores';
import { cli, scratch, write } from '../support/files';
import { descendants, isAlive, start } from '../support/processes';

const whole = { code: 0, stdout: expect.stringMatching(CRASHER_STACK), stderr: '' };
const { cwd, program } = buildCrasher();
const core = dumpCore([program], cwd);
/** Under a name that tells nothing. */
const pack = (tool: string, file = core) => write(join(scratch(), 'dump'), execFileSync(tool, ['-1', '-c', file]));
const packed = pack('zstd');

const STALLING = 'zstd -dc | head -c 8192; exec sleep 1000';

/** A PATH that has gdb, and a zstd only if `zstd` is its script. */
function pathWith(zstd?: string) {
  const folder = scratch();
  symlinkSync(findCommand('gdb')!, join(folder, 'gdb'));
  if (zstd) chmodSync(write(join(folder, 'zstd'), `#!/bin/sh\nPATH=${process.env.PATH}\n${zstd}\n`), 0o755);
  return folder;
}

test.each(['lz4', 'xz', 'gzip'])('one that %s has compressed opens', async (tool) => {
  expect(await backtraceOf(pack(tool))).toEqual(whole);
});

test("zstd's opens with progress, from a copy that is the same, sparse, private and without a name", async () => {
  const TMPDIR = scratch();
  const client = await Client.stoppedAt({ coreDumpPath: packed }, {}, { TMPDIR });
  expect((await client.names()).slice(0, 3)).toEqual(['crash', 'through_library', 'main']);
  expect((await client.event('progressUpdate')).message).toMatch(/^Unpacking dump: \d+%$/);

  const descriptors = `/proc/${client.adapter.pid}/fd`;
  const copy = readdirSync(descriptors)
    .map((name) => join(descriptors, name))
    .find((path) => statSync(path, { throwIfNoEntry: false }) && readlinkSync(path).endsWith('/core (deleted)'))!;
  expect(readFileSync(copy).equals(readFileSync(core))).toBe(true);
  const { blocks, size, mode } = statSync(copy);
  expect([blocks * 512 < size / 4, mode & 0o777]).toEqual([true, 0o600]);
  client.adapter.kill('SIGKILL');
  await expect.poll(() => readdirSync(TMPDIR)).toEqual([]);
});

test('without the zstd command, a Node that has zstd unpacks it, and another says what to install', async () => {
  const [old, recent] = [20, 24].map((major) => {
    const args = [cli, 'backtrace', '--core', packed];
    return start(nodeReleases[major].path, args, { env: { ...process.env, PATH: pathWith() } }).finished;
  });
  expect(await recent).toEqual(whole);
  expect(await old).toMatchObject({ code: 1, stderr: expect.stringContaining('(sudo apt-get install zstd)') });
});

test('one that is truncated, damaged or no core is refused with the cause', async () => {
  const bytes = readFileSync(packed);
  const refusal = async (content: Buffer) => (await backtraceOf(write(join(scratch(), 'dump'), content))).stderr;
  const middle = bytes.length >> 1;
  expect(await refusal(bytes.subarray(0, middle))).toMatch(/dump is truncated or damaged \(zstd: .*\). Copy it again/);
  expect(await refusal(bytes.fill(0x55, middle, middle + 64))).toContain('is truncated or damaged (zstd: ');
  expect(await refusal(readFileSync(pack('zstd', program)))).toContain('what it holds is no core file');
});

test('a disk without room is named, and left as it was', async () => {
  const TMPDIR = scratch();
  const limited = ['-c', 'ulimit -f 64; exec "$@"', 'sh', process.execPath, cli, 'backtrace', '--core', packed];
  const { code, stderr } = await start('sh', limited, { env: { ...process.env, TMPDIR } }).finished;
  expect([code, stderr]).toEqual([1, expect.stringContaining(`There is no room in ${TMPDIR} to unpack`)]);
  expect(readdirSync(TMPDIR)).toEqual([]);
});

test('Ctrl+C ends an unpacking that has stalled, and leaves nothing', async () => {
  const TMPDIR = scratch();
  const env = { ...process.env, TMPDIR, PATH: pathWith(STALLING) };
  const { child, finished } = start(process.execPath, [cli, 'backtrace', '--core', packed], { env });
  const stalled = () => descendants(child.pid!).find(({ command }) => command.startsWith('sleep 1000'));
  await expect.poll(stalled).toBeDefined();
  const { pid } = stalled()!;
  child.kill('SIGINT');
  expect(await finished).toMatchObject({ code: 1, stderr: expect.stringContaining('Interrupted') });
  expect(readdirSync(TMPDIR)).toEqual([]);
  await expect.poll(() => isAlive(pid)).toBe(false);
});

test("the editor's Cancel ends it too", async () => {
  const client = new Client({ PATH: pathWith(STALLING) });
  const launch = client.launch({ coreDumpPath: packed }).catch((error) => error.message);
  const { progressId } = await client.event('progressUpdate');
  await client.request('cancel', { progressId });
  expect(await launch).toBe('Debugging ended while the core file was being unpacked.');
});
