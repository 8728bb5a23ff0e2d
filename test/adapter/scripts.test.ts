/** How a script's interpreter is found. The oracle for a `#!` line is Linux, which runs the same file. */
import { execFileSync } from 'node:child_process';
import { chmodSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { javaHome, nodeReleases } from '../../scripts/cache.mjs';
import { readLaunchConfig } from '../../src/adapter/config/launch';
import { Client } from '../support/client';
import { scratch, write } from '../support/files';

function executable(path: string, text: string) {
  chmodSync(write(path, text), 0o755);
  return path;
}

function read(config: object, warn: (message: string) => void = (message) => expect.fail(message)) {
  const { target, cwd, gdbSettings } = readLaunchConfig({ ...config }, 'launch', warn);
  if (target.kind !== 'launch') throw new Error(target.kind);
  return { ...target, cwd, followForks: gdbSettings.followForks };
}

/** What the command prints that gdb would be given. */
function outputOf(config: object) {
  const { program, args, env, cwd } = read(config);
  return execFileSync(program, args, { cwd, env: { ...process.env, ...env } as NodeJS.ProcessEnv, encoding: 'utf8' });
}

const PATH = '/usr/bin:/bin';
const SHOW = 'import os, sys; print(sys.orig_argv[1:], os.environ.get("GREETING"))\n';

test.each([
  ['print(1)', ['luajit', 'lua5.4'], 'luajit'],
  ['local half <const> = 7 // 2', ['luajit', 'lua5.1', 'lua5.4'], 'lua5.4'],
  ['print(1)', ['lua5.1', 'lua5.3'], 'lua5.3'],
  ['not Lua at all', ['luajit', 'lua5.4'], 'luajit'],
])('of the installed Luas, "%s" gets the first that compiles it', (text, installed, chosen) => {
  const folder = scratch();
  for (const name of installed) symlinkSync(`/usr/bin/${name}`, join(folder, name));
  const { program } = read({ program: write(join(folder, "it's.lua"), text), env: { PATH: folder } });
  expect(program).toBe(join(folder, chosen));
});

describe('a #! line', () => {
  test.each([
    '/usr/bin/python3',
    ' /usr/bin/python3 \t-W ignore ',
    '/usr/bin/env python3',
    '/usr/bin/env -S python3 -B -W "ignore:a b"',
    '/usr/bin/env -S GREETING="a = b" python3 -B',
    '/usr/bin/env -S -u GREETING python3',
    '/usr/bin/env -S GREETING=${HOME} python3',
  ])('runs as Linux runs it: %s', (line) => {
    const program = executable(join(scratch(), 'a tool'), `#!${line}\n${SHOW}`);
    const env = { PATH, GREETING: 'hello' };
    const args = ['one', 'two words'];
    expect(outputOf({ program, args, env })).toBe(
      execFileSync(program, args, { env: { ...process.env, ...env }, encoding: 'utf8' }),
    );
  });

  test.each(['\r\n', '\r'])(
    "counts for more than the ending, without the file's x bit and with the line end %j",
    (end) => {
      const program = write(join(scratch(), 'tool.js'), `#!/usr/bin/env python3${end}print(6 * 7)${end}`);
      expect(read({ program, env: { PATH } }).program).toBe('/usr/bin/python3');
      expect(outputOf({ program, env: { PATH } })).toBe('42\n');
    },
  );

  test("may lead to a version manager's shim", () => {
    const cwd = scratch();
    executable(join(cwd, 'shims/python3'), '#!/usr/bin/env bash\nGREETING=shim exec /usr/bin/python3 "$@"\n');
    const program = executable(join(cwd, 'tool'), `#!/usr/bin/env python3\n${SHOW}`);
    expect(outputOf({ program, args: ['x'], cwd, env: { PATH: `shims:${PATH}` } })).toBe(`['${program}', 'x'] shim\n`);
  });
});

describe('an ending', () => {
  const withNode = (release: number) => ({ PATH: `${dirname(nodeReleases[release].path)}:${PATH}` });

  test.each([
    ['a.py', 'print(6 * 7)', 24],
    ['a.sh', 'echo $((6 * 7))', 24],
    ['a.lua', 'print(6 * 7)', 24],
    ['a.js', 'console.log(String(6 * 7))', 20],
    ['a.cjs', 'require("fs").writeSync(1, `${6 * 7}\\n`)', 20],
    ['a.mjs', 'console.log(String(await (6 * 7)))', 20],
    ['a.ts', 'const n: number = 6 * 7; console.log(String(n))', 24],
    ['a.ts', 'const n: number = 6 * 7; console.log(String(n))', 22.8],
  ])('gives the interpreter of %s (%#)', (program, text, release) => {
    const cwd = dirname(write(join(scratch(), program), text));
    expect(outputOf({ program, cwd, env: { ...withNode(release), NODE_NO_WARNINGS: '1' } })).toBe('42\n');
  });

  test('.ts needs a Node that strips types, or tsx in the project', () => {
    const cwd = dirname(write(join(scratch(), 'app/a.ts'), ''));
    const config = { program: 'a.ts', cwd, env: withNode(20) };
    expect(() => read(config)).toThrow('Use Node 22.6 or later, or run "npm install --save-dev tsx".');
    write(join(cwd, '../node_modules/tsx/index.js'), 'console.log("loaded")');
    expect(read(config).args).toEqual(['--import', 'tsx', join(cwd, 'a.ts')]);
  });

  test('.jar goes to java', () => {
    const cwd = scratch();
    write(join(cwd, 'A.java'), 'class A { public static void main(String[] a) { System.out.println(a[0]); } }');
    execFileSync(`${javaHome}/bin/javac`, ['A.java'], { cwd });
    execFileSync(`${javaHome}/bin/jar`, ['cfe', 'a.jar', 'A', 'A.class'], { cwd });
    expect(outputOf({ program: 'a.jar', args: ['42'], cwd })).toBe('42\n');
    expect(outputOf({ program: 'a.jar', args: ['43'], cwd, interpreter: `${javaHome}/bin/java` })).toBe('43\n');
  });
});

describe('a virtual environment', () => {
  const cwd = scratch();
  execFileSync('/usr/bin/python3', ['-m', 'venv', '--without-pip', '.venv'], { cwd });
  const text = 'import sys; print(sys.prefix)\n';
  write(join(cwd, 'app.py'), `#!/usr/bin/python3\n${text}`);
  executable(join(cwd, '.venv/bin/checker'), `#!${cwd}/.venv/bin/python\n${text}`);

  test.each([{ program: 'app.py', interpreter: '.venv/bin/python' }, { program: 'checker' }])(
    'is kept under gdb: %j',
    async (config) => {
      const client = await Client.run({ ...config, cwd });
      expect(await client.event('exited')).toEqual({ exitCode: 0 });
      expect(client.output('stdout').trim()).toBe(join(cwd, '.venv'));
    },
  );

  test("has its own commands found before the PATH's, if it is the interpreter", () => {
    const env = { PATH: dirname(executable(join(scratch(), 'checker'), '#!/bin/sh\necho other\n')) };
    expect(outputOf({ program: 'checker', cwd, env })).toBe('other\n');
    expect(outputOf({ program: 'checker', cwd, env, interpreter: '.venv/bin/python' })).toBe(`${cwd}/.venv\n`);
  });
});

test("a compiled command on the editor's PATH is not replaced by one on the program's", () => {
  const env = { PATH: dirname(executable(join(scratch(), 'true'), '#!/bin/sh\n')) };
  expect(read({ program: 'true', env }).program).toMatch(/^(\/usr)?\/bin\/true$/);
});

test('children are followed by default for a script alone', () => {
  const program = write(join(scratch(), 'a.sh'), '');
  const configs = [{ program }, { program, followForks: 'parent' }, { program: 'sh', args: [program] }];
  expect(configs.map((config) => read(config).followForks)).toEqual(['both', 'parent', 'parent']);
});

test('"interpreter" for a compiled program gets a warning', () => {
  const warnings: string[] = [];
  expect(read({ program: '/bin/true', interpreter: 'sh' }, (one) => warnings.push(one)).program).toBe('/bin/true');
  expect(warnings).toEqual(['"interpreter" has no effect, because "program" is no script.']);
});

describe('a missing interpreter', () => {
  const cwd = scratch();
  write(join(cwd, 'a.py'), '');
  write(join(cwd, 'gone'), '#!/no/python\n');
  write(join(cwd, 'unknown'), '#!/usr/bin/env no-such-python\n');
  executable(join(cwd, 'loop'), `#!${cwd}/loop\n`);
  symlinkSync('/no/python', join(cwd, 'python'));

  test.each([
    [{ program: 'a.py', env: { PATH: '/no' } }, `${cwd}/a.py needs "python3", which is not on the PATH. Install it,`],
    [{ program: 'gone' }, `The #! line of ${cwd}/gone names "/no/python", which does not exist.`],
    [{ program: 'unknown' }, 'names "no-such-python", which is not on the PATH.'],
    [{ program: 'loop' }, `The #! lines that start at ${cwd}/loop never reach an executable.`],
    [{ program: 'a.py', interpreter: 'no-such-python' }, 'The interpreter "no-such-python" is not on the PATH.'],
    [{ program: 'a.py', interpreter: './python' }, `The interpreter ${cwd}/python does not exist.`],
    [{ program: 'a.py', interpreter: './a.py' }, `The interpreter ${cwd}/a.py is not executable.`],
    [{ program: 'a.py', interpreter: './' }, `The interpreter ${cwd} is a folder.`],
    [{ program: 'no-such-tool' }, '"no-such-tool" is not on the PATH. Build or install it'],
  ])('is named, with what to do: %j', (config, message) => {
    expect(() => read({ ...config, cwd })).toThrow(message);
  });
});
