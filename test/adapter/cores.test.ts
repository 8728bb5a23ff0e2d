import { spawnSync } from 'node:child_process';
import { rmSync, statSync, truncateSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { Client } from '../support/client';
import { backtraceOf, buildCrasher, dumpCore, WRITERS } from '../support/cores';

function crashed(writer: string, flags: string[] = []) {
  const built = buildCrasher(flags);
  const { program, cwd } = built;
  const core = dumpCore([program], cwd, writer);
  return {
    ...built,
    core,
    open: () => Client.stoppedAt({ program, coreDumpPath: core }),
    backtrace: () => backtraceOf(core, [program]),
  };
}

const named = (names: string[]) => names.filter((name) => name !== '??');

describe.each(WRITERS)('a core from %s', (writer) => {
  test('is believed as long as its files are the builds that ran, even if they were stripped since', async () => {
    const { library, backtrace } = crashed(writer);
    spawnSync('strip', [library]);
    expect(await backtrace()).toEqual({
      code: 0,
      stdout: expect.stringMatching(/#0 crash .*\n +#1 through_library .*\n +#2 main /),
      stderr: '',
    });
  });

  test('names a library that was rebuilt, and shows nothing from it', async () => {
    const { library, buildLibrary, open, backtrace } = crashed(writer);
    buildLibrary('-DREBUILT');
    const message = `The library ${library} does not match the core file (its build id is `;
    const end = 'Stack ends: libthrough.so does not match the core file';

    const client = await open();
    expect(named(await client.names())).toEqual(['crash', end]);
    expect(await client.names({ startFrame: 3 })).toEqual([]);
    expect((await client.locals()).text).not.toMatch(/rebuilt/);
    await expect(client.evaluate('never_ran')).rejects.toThrow('No symbol');
    expect(await client.names({ threadId: 2 })).toEqual(expect.arrayContaining(['idle', 'start_thread']));
    expect(await client.problems()).toContainEqual(expect.stringContaining(message));

    const { code, stdout, stderr } = await backtrace();
    expect([code, stdout, stderr]).toEqual([1, expect.stringContaining(end), expect.stringContaining(message)]);
    expect(stdout).not.toContain('never_ran');
  });

  test('names a program that was rebuilt, and still knows the libraries', async () => {
    const { program, buildProgram, open, backtrace } = crashed(writer);
    buildProgram('-DREBUILT');
    const client = await open();
    expect(await client.names()).toEqual(['??', 'Stack ends: app does not match the core file']);
    expect((await client.evaluate('library_text')).result).toContain('"genuine"');
    expect(await backtrace()).toEqual({
      code: 1,
      stdout: expect.not.stringContaining('never_ran'),
      stderr: expect.stringContaining(`The program ${program} does not match the core file`),
    });
  });

  test('says that it was cut in half', async () => {
    const { core, program, backtrace } = crashed(writer);
    const half = Math.floor(statSync(core).size / 2);
    truncateSync(core, half);
    const message = `The core file ${core} is truncated: it has ${half} of `;
    expect(await backtrace()).toMatchObject({ code: 1, stderr: expect.stringContaining(message) });
    // gcore writes the threads last, so nothing of its core can be shown.
    const client = new Client();
    const refusal = await client.launch({ program, coreDumpPath: core }).catch((error) => error.message);
    expect(writer === 'gcore' ? refusal : client.output('stderr')).toContain(message);
  });
});

test('a rebuilt library that has no build id is told by its size', async () => {
  const { library, buildLibrary, backtrace } = crashed('gcore', ['-Wl,--build-id=none']);
  expect(await backtrace()).toMatchObject({ code: 0, stderr: '' });
  buildLibrary('-DREBUILT');
  expect(await backtrace()).toMatchObject({ code: 1, stderr: expect.stringContaining(`${library} does not match`) });
});

test('a library that is gone is named', async () => {
  const { library, backtrace } = crashed('gcore');
  rmSync(library);
  expect(await backtrace()).toEqual({
    code: 1,
    stdout: expect.stringContaining('Stack ends: libthrough.so is missing'),
    stderr: expect.stringContaining(`The library ${library} is missing`),
  });
});
