/** Installs and runs every version in the table. `npm run test:runtimes` runs this file, and `npm test` does not. */
import { copyFileSync, lstatSync, mkdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { Client } from '../support/client';
import { fixture } from '../support/files';
import { emulate } from '../support/processors';
import { namesOfThisMachine, NEUTRAL_ENVIRONMENT, NEUTRAL_FOLDER, privateTextsIn } from './privacy';
import { expectToReplay, save } from './recordings';
import { installed } from './sources';
import { VERSIONS, type Version } from './table';
import { expectToMatch } from './trace';

beforeAll(() => {
  mkdirSync(NEUTRAL_FOLDER, { recursive: true, mode: 0o700 });
  const folder = lstatSync(NEUTRAL_FOLDER);
  if (!folder.isDirectory() || folder.uid !== process.getuid!() || folder.mode & 0o022)
    throw new Error(`Others can write to ${NEUTRAL_FOLDER}, so programs from there are not run. Have it deleted.`);
});

/** The launch configuration. The program gets nothing of our environment, which its memory would hold. */
async function launch({ subject, source }: Version, cwd: string) {
  const home = await installed(source, NEUTRAL_FOLDER);
  const [program, ...args] = subject.prepare(join(home, source.bin), cwd);
  if (!source.emulator) {
    const unset = Object.fromEntries(Object.keys(process.env).map((name) => [name, null]));
    return { program, args, cwd, env: { ...unset, ...NEUTRAL_ENVIRONMENT } };
  }
  const [emulator, ...options] = source.emulator;
  const argumentsFor = (socket: string) => [...options, '-L', home, '-g', socket, program, ...args];
  const server = await emulate(program, emulator, argumentsFor, { cwd, env: NEUTRAL_ENVIRONMENT });
  return { ...server, cwd, setupCommands: [`set sysroot ${home}`] };
}

/** The versions whose names hold one of the words on the command line; without any, all. */
function chosenVersions() {
  const words = process.env.FRAMEWRIGHT_VERSIONS?.split(' ') ?? [''];
  const unknown = words.find((word) => !VERSIONS.some(({ name }) => name.includes(word)));
  if (unknown) throw new Error(`No name holds "${unknown}". There are: ${VERSIONS.map(({ name }) => name).join(', ')}`);
  return VERSIONS.filter(({ name }) => words.some((word) => name.includes(word)));
}

test.each(chosenVersions().map((version) => [version.name, version] as const))(
  '%s shows its own trace, live and from a recording',
  async (name, version) => {
    const { subject } = version;
    const cwd = join(NEUTRAL_FOLDER, 'run', name);
    const clear = () => rmSync(cwd, { recursive: true, force: true });
    clear();
    onTestFinished(clear);
    mkdirSync(cwd, { recursive: true });
    copyFileSync(fixture(`versions/${subject.fixture}`), join(cwd, subject.fixture));

    const client = await Client.stoppedAt(await launch(version, cwd), { functions: [subject.stopsIn] });
    const trace = JSON.parse(readFileSync(join(cwd, 'trace.json'), 'utf8'));
    const rows = (await client.stack()).map((row) => ({
      ...{ name: row.name, path: row.source?.path, line: row.line },
      variables: () => client.locals(row),
    }));
    await expectToMatch(rows, trace, subject);

    // A replay will not find the source, so the hooks must read what they read without it.
    rmSync(join(cwd, subject.fixture));
    const { text } = await client.request('framewright.recordStop');
    expect(await client.problems()).toEqual([]);
    await expectToReplay(version, { text, trace });
    if (!process.env.FRAMEWRIGHT_RECORD) return;
    expect(privateTextsIn(text, namesOfThisMachine())).toEqual([]);
    save(version, { text, trace });
  },
);
