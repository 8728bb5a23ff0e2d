/** A core from a container or another machine, with a root folder for its files. */
import { execFileSync } from 'node:child_process';
import {
  copyFileSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  symlinkSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { findInRoot } from '../../src/common/roots';
import { Client } from '../support/client';
import { backtraceOf, buildCrasher, consoleOf, CRASHER_STACK, dumpCore, moveInto, WRITERS } from '../support/cores';
import { compile, fixture, scratch, write } from '../support/files';

const whole = { code: 0, stdout: expect.stringMatching(CRASHER_STACK), stderr: '' };
const times = (text: string, part: string) => text.split(part).length - 1;

/** The library lies behind an absolute link, as `update-alternatives` makes them. Then all of it moves into a root. */
function crashedElsewhere({ writer = WRITERS.at(-1), flags = [] as string[], before = ':' } = {}) {
  const built = buildCrasher(flags);
  const { cwd, library, program } = built;
  const source = write(join(cwd, 'library.c'), readFileSync(fixture('core-library.c')));
  const real = compile(source, ['-shared', '-fPIC', ...flags], join(cwd, 'libthrough.so.1.0'));
  rmSync(library);
  symlinkSync(real, library);
  const core = dumpCore(['sh', '-c', `${before}; exec ${program}`], cwd, writer);
  const root = join(scratch(), 'a root');
  moveInto(root, cwd);
  // The program's source is the checkout's, which the root is to have too.
  write(root + fixture('core-program.c'), readFileSync(fixture('core-program.c')));
  mkdirSync(cwd);
  return { ...built, source, real, core, root };
}

test.each(WRITERS)("the root's files are used, not this machine's at the same paths: %s", async (writer) => {
  const { core, root, real, source, program, buildProgram, buildLibrary, library } = crashedElsewhere({ writer });
  copyFileSync(buildLibrary('-DREBUILT'), real);
  buildProgram('-DREBUILT');
  write(source, '// another file\n');

  const TMPDIR = scratch();
  const client = await Client.stoppedAt({ coreDumpPath: core, sysroot: root }, {}, { TMPDIR });
  const [crash, through] = await client.stack();
  expect([crash.name, crash.source?.path]).toEqual(['crash', root + fixture('core-program.c')]);
  expect([through.name, through.source?.path, through.moduleId]).toEqual(['through_library', root + source, library]);
  expect((await client.evaluate('library_text')).result).toContain('"genuine"');
  // The root has no C library, and this machine's has the same build id.
  expect(await client.names({ threadId: 2 })).toEqual(expect.arrayContaining(['idle', 'start_thread']));
  expect(consoleOf(client)).toBe('');
  await client.request('disconnect');
  await client.exited;
  expect(readdirSync(TMPDIR)).toEqual([]);
  expect(await backtraceOf(core, ['--root', root, program])).toEqual(whole);
});

test('each file that is missing or another build is named once, by the path that the core gives', async () => {
  const { core, root, real, program, buildLibrary } = crashedElsewhere();
  renameSync(buildLibrary('-DREBUILT'), root + real);
  const client = await Client.stoppedAt({ coreDumpPath: core, sysroot: root });
  expect((await client.names()).at(-1)).toBe('Stack ends: libthrough.so.1.0 does not match the core file');
  expect(consoleOf(client)).toMatch(
    new RegExp(`^The library ${real} does not match .* into ${root}, or correct "sysroot".\n$`),
  );

  rmSync(root + real);
  const { code, stderr } = await backtraceOf(core, ['--sysroot', root]);
  expect([code, times(stderr, 'libthrough'), times(stderr, `The library ${real} is missing`)]).toEqual([1, 1, 1]);
  rmSync(root + program);
  expect((await backtraceOf(core, ['--sysroot', root])).stderr).toContain(`which is not in ${root}. Correct --sysroot`);
  expect((await backtraceOf(core, ['--sysroot', core])).stderr).toContain(`${core} is no folder`);
});

test("this machine's file is not taken without a build id, and its source not without a word", async () => {
  const { core, root, real } = crashedElsewhere({ flags: ['-Wl,--build-id=none'] });
  renameSync(root + real, real);
  rmSync(root + fixture('core-program.c'));
  const { stdout, stderr } = await backtraceOf(core, ['--sysroot', root]);
  expect(stdout).toContain('Stack ends: libthrough.so.1.0 is missing');
  expect(times(stderr, `such as ${fixture('core-program.c')}, are this machine's`)).toBe(1);
});

test("separate debug files are the root's, by build id and by name, through absolute links", async () => {
  const { core, root, real, program } = crashedElsewhere();
  const split = (binary: string, place: string, ...flags: string[]) => {
    const kept = write(`${root}/store/${place.split('/').at(-1)}`, '');
    execFileSync('objcopy', ['--only-keep-debug', binary, kept]);
    execFileSync('objcopy', ['--strip-all', ...flags.map((flag) => `${flag}=${kept}`), binary]);
    mkdirSync(dirname(root + place), { recursive: true });
    symlinkSync(kept.slice(root.length), root + place);
  };
  const [, head, rest] = /Build ID: (..)(\w+)/.exec(execFileSync('readelf', ['-n', root + program]).toString())!;
  split(root + program, `/usr/lib/debug/.build-id/${head}/${rest}.debug`);
  split(root + real, `/usr/lib/debug${real}.debug`, '--add-gnu-debuglink');
  const { stdout } = await backtraceOf(core, ['--sysroot', root]);
  expect(stdout).toMatch(/#0 crash .*core-program.c:\d+\n +#1 through_library .*library.c:\d+\n/);
});

test('a core that holds no ELF headers opens too', async () => {
  const { core, root } = crashedElsewhere({ before: 'echo 3 >/proc/self/coredump_filter' });
  expect((await backtraceOf(core, ['--sysroot', root])).stdout).toMatch(CRASHER_STACK);
});

test.each([
  ['/usr/bin/python3', 'app.py', 'import os\ndef fail():\n    os.abort()\nfail()\n'],
  [process.execPath, 'app.js', '\nfunction fail() {\n  process.abort();\n}\nfail();\n'],
  [
    '/usr/bin/luajit',
    'app.lua',
    'require("ffi").cdef("void abort();")\nlocal function fail()\n  require("ffi").C.abort()\nend\nfail()\n',
  ],
])("the rows of %s open the root's script", async (command, name, text) => {
  const cwd = scratch();
  const script = write(join(cwd, name), text);
  const core = dumpCore([command, script], cwd);
  const root = scratch();
  moveInto(root, script);
  write(script, 'another file\n');
  const interpreter = realpathSync(command);
  write(root + interpreter, readFileSync(interpreter));
  const client = await Client.stoppedAt({ coreDumpPath: core, sysroot: root });
  const row = (await client.stack()).find(({ name }) => name.endsWith('] fail'));
  expect([row?.source?.path, row?.source?.sourceReference, row?.line]).toEqual([root + script, undefined, 3]);
});

test('no link leads out of a root, and a cycle of links ends', () => {
  const root = scratch();
  const file = write(`${root}/etc/passwd`, '');
  const links = { absolute: '/etc', climbing: '../../../../../../etc', cycle: '/cycle', outside: '/usr' };
  for (const [name, destination] of Object.entries(links)) symlinkSync(destination, join(root, name));
  const paths = ['/absolute/passwd', '/climbing/passwd', '/../absolute/../etc/./passwd', '/cycle', '/outside'];
  expect(paths.map((path) => findInRoot(root, path))).toEqual([file, file, file, undefined, undefined]);
});
