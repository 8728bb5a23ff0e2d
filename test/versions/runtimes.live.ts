/** Installs and runs the versions in the table. `npm run test:runtimes` runs this file, and `npm test` does not. */
import { copyFileSync, mkdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { Client } from '../support/client';
import { fixture } from '../support/files';
import { chosenVersions, homeOf, isNamed } from './chosen';
import { startEmulated } from './emulated';
import { namesOfThisMachine, NEUTRAL_ENVIRONMENT, NEUTRAL_FOLDER, privateTextsIn } from './privacy';
import { expectToReplay, save } from './recordings';
import type { Version } from './subjects';
import { expectToMatch } from './trace';

/** The launch configuration. The program gets nothing of our environment, which its memory would hold. */
async function launch({ subject, source }: Version, cwd: string) {
  const home = await homeOf(source);
  const [program, ...args] = await subject.prepare(join(home, source.bin), cwd);
  const libraryFolders = subject.libraryFolders?.(home);
  if (source.system) return (await startEmulated(source, [program, ...args], { cwd, libraryFolders })).config;
  const unset = Object.fromEntries(Object.keys(process.env).map((name) => [name, null]));
  return { program, args, cwd, env: { ...unset, ...NEUTRAL_ENVIRONMENT, ...subject.env } };
}

/** These take long to install or to run, so CI only replays them: most for AArch64, and two that are compiled or relinked first. */
const SLOW = /^(?!cpython-3\.13-|openjdk-25-aarch64|node-24-|luajit-|lua-5\.4-).*-aarch64$|^(go-1\.23|php-8\.4)-/;
const rows = chosenVersions().filter(([name]) => isNamed || process.env.FRAMEWRIGHT_RECORD || !SLOW.test(name));

test.each(rows)('%s shows its own trace, live and from a recording', async (name, version) => {
  const { subject } = version;
  const cwd = join(NEUTRAL_FOLDER, 'run', name);
  const clear = () => rmSync(cwd, { recursive: true, force: true });
  clear();
  onTestFinished(clear);
  mkdirSync(cwd, { recursive: true });
  copyFileSync(fixture(`versions/${subject.fixture}`), join(cwd, subject.fixture));

  const client = await Client.stoppedAt(await launch(version, cwd), { functions: [subject.stopsIn] });
  const trace = JSON.parse(readFileSync(join(cwd, 'trace.json'), 'utf8'));
  const threads = subject.expectThreads && readFileSync(join(cwd, 'threads.json'), 'utf8');
  const rows = (await client.stack()).map((row) => ({
    ...{ name: row.name, path: row.source?.path, line: row.line },
    variables: () => client.locals(row),
  }));
  await expectToMatch(rows, trace, subject);

  // A replay will not find the source, so the hooks must read what they read without it.
  rmSync(join(cwd, subject.fixture));
  const { text } = await client.request('framewright.recordStop');
  expect(await client.problems()).toEqual([]);
  await expectToReplay(version, { text, trace, threads });
  if (!process.env.FRAMEWRIGHT_RECORD) return;
  expect(privateTextsIn(text, namesOfThisMachine())).toEqual([]);
  save(version, { text, trace, threads });
});
