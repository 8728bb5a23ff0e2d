import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync, rmSync, statSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Client } from '../support/client';
import { cli, compile, scratch } from '../support/files';
import { plainGdb, start } from '../support/processes';

/** Some systems hand the kernel's cores to a service, or put them in a folder of their own. */
const kernelWritesHere = /^core[^/]*$/.test(readFileSync('/proc/sys/kernel/core_pattern', 'utf8'));
const WRITERS = ['gcore', ...(kernelWritesHere ? ['the kernel'] : [])];

function crashed(writer: string, flags: string[] = []) {
  const cwd = scratch();
  const [library, program] = [join(cwd, 'libthrough.so'), join(cwd, 'app')];
  const buildLibrary = (...more: string[]) =>
    compile('core-library.c', ['-shared', '-fPIC', ...flags, ...more], library);
  const buildProgram = (...more: string[]) =>
    compile('core-program.c', [`-L${cwd}`, '-lthrough', `-Wl,-rpath,${cwd}`, ...flags, ...more], program);
  buildLibrary();
  buildProgram();
  if (writer === 'gcore') plainGdb(['run', 'generate-core-file core'], [program], cwd);
  else spawnSync('sh', ['-c', 'ulimit -c unlimited; exec ./app'], { cwd });
  const core = join(
    cwd,
    readdirSync(cwd).find((name) => name.startsWith('core'))!,
  );
  return {
    library,
    program,
    core,
    buildLibrary,
    buildProgram,
    open: () => Client.stoppedAt({ program, coreDumpPath: core }),
    backtrace: () => start(process.execPath, [cli, 'backtrace', '--core', core, program]).finished,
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
