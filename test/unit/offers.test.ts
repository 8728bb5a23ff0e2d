import { execFileSync, spawnSync } from 'node:child_process';
import { chmodSync, copyFileSync, mkdirSync, utimesSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import manifest from '../../package.json';
import { goBuildCache } from '../../scripts/cache.mjs';
import { findOffers, obviousOffer } from '../../src/extension/offers/find-offers';
import { launchOf, unescapeVariables } from '../../src/extension/offers/launch';
import type { Place } from '../../src/extension/offers/offer';
import { buildCommand } from '../../src/extension/offers/single-file';
import { scratch, write } from '../support/files';

const ELF = Symbol('a copy of an executable');
const MAIN = 'int main(void) { return 0; }';
const environment = (name: string) => ({ [`${name}/pyvenv.cfg`]: '', [`${name}/bin/python`]: ELF });
const scripts = (...names: string[]) =>
  JSON.stringify({ scripts: Object.fromEntries(names.map((name) => [name, 'x'])) });

/** Each file is newer than the one before it. */
function placeWith(files: Record<string, string | symbol>, open?: string) {
  const folder = scratch();
  Object.entries(files).forEach(([name, content], index) => {
    const path = write(join(folder, name), typeof content === 'string' ? content : '');
    if (content === ELF) {
      copyFileSync('/bin/true', path);
      chmodSync(path, 0o755);
    }
    utimesSync(path, index + 1, index + 1);
  });
  return { folder, file: open && join(folder, open) };
}

const names = async (place: Place) => (await findOffers(place)).map(({ name }) => name);
const launches = async (place: Place) => (await findOffers(place)).map((offer) => launchOf(offer, place.folder));
const started = async (place: Place) => obviousOffer(await findOffers(place), place)?.name;

describe('what F5 offers', () => {
  const project = {
    ...environment('venv'),
    ...{
      'app.py': '',
      'setup.py': '',
      'tests/test_app.py': '',
      'index.js': '',
      'vite.config.ts': '',
      'types.d.ts': '',
    },
    ...{ 'package.json': scripts('lint', 'pretest', 'test', 'prettier', '--version'), 'ext.c': '', 'build/tool': ELF },
  };

  test('the open script leads, and the files of tools and environments are left out', async () => {
    expect(await names(placeWith(project, 'app.py'))).toEqual([
      ...['Debug app.py', 'Debug tool', 'pytest'],
      ...['npm run test', 'npm run lint', 'npm run prettier', 'Debug index.js'],
    ]);
  });

  test.each([undefined, 'ext.c', 'package.json'])(
    "with %s open, the folder's scripts are still there",
    async (open) => {
      expect((await names(placeWith(project, open))).slice(-2)).toEqual(['Debug index.js', 'Debug app.py']);
    },
  );

  test.each([
    ['src/a.ts', '', { program: '${workspaceFolder}/src/a.ts' }],
    ['bin/run', '#!/bin/sh', { program: '${workspaceFolder}/bin/run' }],
    ['A.java', 'static void main (String[] a) {}', { program: 'java', args: ['${workspaceFolder}/A.java'] }],
    ['a.rs', 'fn main() {}', { name: 'Build and debug a.rs', program: '${workspaceFolder}/a.rs' }],
    ['a.cc', 'TEST_MAIN', { name: 'Build and debug a.cc' }],
  ])('%s by itself', async (name, text, launch) => {
    expect(await launches(placeWith({ [name]: text }, name))).toMatchObject([launch]);
  });

  test.each([
    ['[dependencies]\n\n[features]', ['Build and debug main.rs']],
    ['[dependencies]\n# why\nlog = "0.4"', []],
  ])("a Cargo package's file, if it has no dependencies: %j", async (toml, offered) => {
    expect(await names(placeWith({ 'Cargo.toml': toml, 'src/main.rs': 'fn main() {}' }, 'src/main.rs'))).toEqual(
      offered,
    );
  });

  test('a file with no folder open runs where it is', async () => {
    const { folder, file } = placeWith({ ...environment('.venv'), 'a.py': '' }, 'a.py');
    expect(await launches({ file })).toMatchObject([
      { program: file, cwd: folder, interpreter: join(folder, '.venv/bin/python') },
    ]);
  });

  test.each([
    ['CMakeLists.txt', ['Debug parse', 'Debug read', 'Build and debug parse.cpp']],
    ['notes.txt', ['Build and debug parse.cpp', 'Debug parse', 'Debug read']],
  ])("beside a %s, the program with the open file's name leads the others", async (name, offered) => {
    const files = { [name]: '', 'util/parse.cpp': MAIN, 'build/parse': ELF, 'build/read': ELF };
    expect(await names(placeWith(files, 'util/parse.cpp'))).toEqual(offered);
  });

  test('two programs of one name get two names', async () => {
    expect(await names(placeWith({ 'debug/app': ELF, 'release/app': ELF }))).toEqual([
      'Debug release/app',
      'Debug debug/app',
    ]);
  });

  test.each(['{', '[]', 'null', '{ "scripts": 1 }', '{ "scripts": { "a": null } }'])(
    'a package.json of %s has no scripts',
    async (text) => expect(await names(placeWith({ 'package.json': text }))).toEqual([]),
  );

  test("the nearest package comes first, with the project's package manager", async () => {
    const files = { 'package.json': `\ufeff${scripts('all')}`, 'yarn.lock': '', 'a/package.json': scripts('one') };
    expect(await launches(placeWith({ ...files, 'a/src/notes.md': '' }, 'a/src/notes.md'))).toMatchObject([
      { name: 'yarn run one in a', program: 'yarn', args: ['run', 'one'], cwd: '${workspaceFolder}/a' },
      { name: 'yarn run all', cwd: '${workspaceFolder}' },
    ]);
  });

  test('a .NET assembly, if it is a program and has no executable', async () => {
    const files = [
      'a/App.dll',
      'a/App.runtimeconfig.json',
      'a/Library.dll',
      'b/Hosted.dll',
      'b/Hosted.runtimeconfig.json',
    ];
    const { folder } = placeWith(Object.fromEntries(files.map((file) => [file, ''])));
    for (const file of ['b/Hosted', 'b/apphost']) copyFileSync('/bin/true', join(folder, file));
    expect((await names({ folder })).sort()).toEqual(['Debug App.dll', 'Debug Hosted']);
  });

  test('a jar, if it has a main class', async () => {
    const { folder } = placeWith({ 'A.txt': '' });
    const jar = (...args: string[]) => execFileSync('jar', ['--create', ...args, 'A.txt'], { cwd: folder });
    jar('--file=app.jar', '--main-class=A');
    jar('--file=library.jar');
    expect(await names({ folder })).toEqual(['Debug app.jar']);
  });
});

describe('the Python', () => {
  const interpreterIn = async (place: Place) => (await launches(place))[0].interpreter;

  test('is that of the nearest virtual environment, whatever its name', async () => {
    const files = { ...environment('.venv'), ...environment('a/py 3'), 'a/b/x.py': '', 'y.py': '' };
    expect(await interpreterIn(placeWith(files, 'a/b/x.py'))).toBe('${workspaceFolder}/a/py 3/bin/python');
    expect(await interpreterIn(placeWith(files, 'y.py'))).toBe('${workspaceFolder}/.venv/bin/python');
    expect(await interpreterIn(placeWith({ 'venv/pyvenv.cfg': '', 'y.py': '' }))).toBeUndefined();
  });

  test("is the Python extension's if that exists, which is not asked without need", async () => {
    const place = placeWith({ ...environment('.venv'), 'y.py': '' });
    const selectedPython = vi.fn<() => Promise<string>>();
    await findOffers({ ...placeWith({ app: ELF, 'a.js': '' }), selectedPython });
    expect(selectedPython).not.toHaveBeenCalled();
    expect(await interpreterIn({ ...place, selectedPython: selectedPython.mockResolvedValue('/bin/sh') })).toBe(
      '/bin/sh',
    );
    expect(await interpreterIn({ ...place, selectedPython: selectedPython.mockResolvedValue('/gone') })).toMatch(
      /\.venv/,
    );
  });

  test.each([
    [{ 'pyproject.toml': '[tool.pytest.ini_options]' }, { program: 'pytest', args: [] }],
    [
      { 'conftest.py': '', ...environment('env'), 'env/bin/pytest': ELF },
      { program: '${workspaceFolder}/env/bin/pytest' },
    ],
    [
      { 'test/a_test.py': '', ...environment('env') },
      { program: '${workspaceFolder}/env/bin/python', args: ['-m', 'pytest'], followForks: 'both' },
    ],
  ])('runs pytest in case %#', async (files, launch) => {
    expect(await launches(placeWith(files))).toMatchObject([launch]);
  });

  test('runs the tests of the open file first', async () => {
    const [first] = await launches(placeWith({ 'tests/test_a.py': '' }, 'tests/test_a.py'));
    expect(first).toMatchObject({ name: 'pytest tests/test_a.py', args: ['${workspaceFolder}/tests/test_a.py'] });
  });
});

test.each([
  ['the only executable', { app: ELF, 'generate.py': '' }, undefined, 'Debug app'],
  ['that, beside its source', { 'main.c': MAIN, app: ELF, 'package.json': scripts('test') }, 'main.c', 'Debug app'],
  ['that, beside a part of it', { app: ELF, 'part.c': '' }, 'part.c', 'Debug app'],
  ['nothing if the open program is newer', { app: ELF, 'main.c': MAIN }, 'main.c', undefined],
  ['nothing if a script is open', { app: ELF, 'a.py': '' }, 'a.py', undefined],
  ['nothing of two executables', { a: ELF, b: ELF }, undefined, undefined],
  ['the open script, if that is all', { 'a.py': '' }, 'a.py', 'Debug a.py'],
  ['the open source, if that is all', { 'a.c': MAIN }, 'a.c', 'Build and debug a.c'],
  ['no script that is closed', { 'delete-all.py': '' }, undefined, undefined],
  ["no package's script", { 'package.json': scripts('deploy') }, 'package.json', undefined],
])('without asking, F5 starts %s', async (_, files, open, name) => {
  expect(await started(placeWith(files, open))).toBe(name);
});

const ODD_NAME = `-it's "a" $HOME \${command:x} $(true) $&`;

test("no file's name is a variable to VS Code, and each comes back as it was", async () => {
  const file = write(join(scratch(), ODD_NAME, `${ODD_NAME}.py`), '');
  const [launch] = await launches({ folder: dirname(file), file });
  expect(JSON.stringify(launch)).not.toContain('${');
  expect(unescapeVariables(launch)).toMatchObject({ program: file, cwd: dirname(file) });
});

test.each([
  ['c', '#include <math.h>\nint main(int n, char **v) { return cbrt(343.0 * n) + 0.5; }'],
  ['cpp', 'int main() { try { throw 7; } catch (int n) { return n; } }'],
  ['rs', 'fn main() { std::process::exit(i32::try_from(7u8).unwrap()) }'],
])('a .%s file of any name is built with debug information', (ending, text) => {
  const output = join(scratch(), 'out', ODD_NAME);
  mkdirSync(dirname(output));
  const { compiler, args } = buildCommand(write(join(scratch(), `${ODD_NAME}.${ending}`), text), output);
  execFileSync(compiler, args);
  expect(spawnSync(output).status).toBe(7);
  expect(execFileSync('readelf', ['--sections', output], { encoding: 'utf8' })).toContain('.debug_line');
});

test("a file of Go's package main is built with its package, or alone outside a module", async () => {
  const files = {
    'go.mod': 'module app\n',
    'lib/lib.go': 'package lib\n',
    'cmd/main_test.go': 'package main\n',
    'cmd/code.go': '\uFEFFpackage main\nfunc code() int { return 7 }\n',
    'cmd/main.go': 'package main\nfunc main() { print(code()) }\n',
  };
  for (const open of ['lib/lib.go', 'cmd/main_test.go']) expect(await names(placeWith(files, open))).toEqual([]);
  const inModule = placeWith(files, 'cmd/code.go');
  expect(await started(inModule)).toBe('Build and debug code.go');

  const alone = write(join(scratch(), 'alone.go'), 'package main\nfunc main() { print(7) }\n');
  const env = { ...process.env, GOCACHE: goBuildCache, GOTOOLCHAIN: 'local', GOTELEMETRY: 'off' };
  for (const source of [inModule.file!, alone]) {
    const output = join(scratch(), 'out');
    const { compiler, args } = buildCommand(source, output);
    execFileSync(compiler, args, { cwd: dirname(source), env });
    expect(String(spawnSync(output).stderr)).toBe('7');
  }
});

test('the snippets use only keys that the schema has', () => {
  const { configurationSnippets, configurationAttributes } = manifest.contributes.debuggers[0];
  for (const { type, name, request, ...keys } of configurationSnippets.map(({ body }) => body)) {
    expect(Object.keys(configurationAttributes[request].properties), `${type} ${name}`).toEqual(
      expect.arrayContaining(Object.keys(keys)),
    );
  }
});
