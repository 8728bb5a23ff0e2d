import { execFileSync } from 'node:child_process';
import {
  chmodSync,
  copyFileSync,
  cpSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  truncateSync,
} from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { gdbWithoutPython } from '../../scripts/cache.mjs';
import { Client } from '../support/client';
import { compile, fixture, lineOf, root, scratch, write } from '../support/files';
import { stubUnwinder } from '../support/stub';

const echo = compile('echo.c');
const basics = compile('basics.c');
const raise = compile('raise.c');
const source = fixture('basics.c');

/** What echo.c reports, by kind. */
async function started(config: object, env?: NodeJS.ProcessEnv) {
  const client = await Client.run({ program: echo, ...config }, {}, env);
  await client.event('exited');
  const items = client.output('stdout').split('\x01');
  return (kind: string) =>
    items.filter((item) => item.startsWith(`${kind} `)).map((item) => item.slice(kind.length + 1));
}

describe('the program', () => {
  test('gets its arguments exactly as written', async () => {
    const args = [
      'a b',
      '',
      'x"y',
      '{1,2}',
      '$HOME',
      '*',
      "it's",
      '> out',
      'a\nb',
      '\\',
      '`id`',
      ' é世 ',
      '-gdb-exit',
      '&',
    ];
    expect((await started({ args }, { SHELL: '/bin/false' }))('arg')).toEqual(args);
  });

  test.each(['plain', 'with=sign'])(
    'gets its environment exactly, and none of ours (from a folder %s)',
    async (name) => {
      const folder = join(scratch(), name);
      mkdirSync(folder);
      copyFileSync(echo, join(folder, 'echo'));
      const env = { PADDED: '  a=b \n', EMPTY: '', QUOTED: `'"$x`, REMOVED: null };
      const config = { program: join(folder, 'echo'), env, environment: [{ name: 'OLD_FORM', value: 'é' }] };
      const ours = {
        REMOVED: 'x',
        SHELL: '/bin/zsh',
        ELECTRON_RUN_AS_NODE: '1',
        LINES: undefined,
        COLUMNS: undefined,
        LC_ALL: undefined,
        PYTHONPYCACHEPREFIX: undefined,
        PYTHONDONTWRITEBYTECODE: 'kept',
      };
      const seen = (await started(config, ours))('env');
      expect(seen).toEqual(
        expect.arrayContaining(['PADDED=  a=b \n', 'EMPTY=', `QUOTED='"$x`, 'OLD_FORM=é', 'SHELL=/bin/zsh']),
      );
      const absent = /^(REMOVED|ELECTRON_RUN_AS_NODE|LINES|COLUMNS|LC_ALL|PYTHONPYCACHEPREFIX)=/;
      expect(seen.filter((entry) => absent.test(entry))).toEqual([]);
      expect(seen).toContain('PYTHONDONTWRITEBYTECODE=kept');
    },
  );

  test("starts with or without a place for the bytecode of gdb's Python", async () => {
    const cache = scratch();
    await started({}, { XDG_CACHE_HOME: cache });
    expect(readdirSync(cache, { recursive: true })).toContainEqual(expect.stringMatching(/\/gdb\/__init__\..*pyc$/));

    const XDG_CACHE_HOME = write(join(scratch(), 'a-file'), '');
    const setupCommands = ['python import sys; assert sys.pycache_prefix is None'];
    expect((await started({ args: ['ran'], setupCommands }, { XDG_CACHE_HOME }))('arg')).toEqual(['ran']);
  });

  test("starts from the adapter's compiled code, unless that is stale or damaged", async () => {
    const [dist, XDG_CACHE_HOME] = [join(scratch(), 'dist'), scratch()];
    cpSync(join(root, 'dist'), dist, { recursive: true });
    const folder = join(XDG_CACHE_HOME, 'framewright/bytecode');
    const compiled = () =>
      join(
        folder,
        readdirSync(folder).find((name) => name.startsWith('adapter'))!,
      );
    const session = async () => {
      const client = new Client({ XDG_CACHE_HOME }, join(dist, 'cli.js'));
      await client.launch({ program: echo });
      const refusal = await client.request('none').catch(({ message }) => message);
      await client.request('disconnect');
      await client.exited;
      return { refusal, version: statSync(compiled()).ino };
    };
    const first = await session();
    expect(await session()).toEqual(first);

    const main = join(dist, 'main.js');
    write(main, readFileSync(main, 'utf8').replaceAll('The request "', 'Our request "'));
    expect((await session()).refusal).toMatch(/^Our request/);
    truncateSync(compiled(), 5000);
    expect((await session()).refusal).toMatch(/^Our request/);
  });

  test('and gdb each get their own variables, and LD_PRELOAD reaches only the program', async () => {
    const announce =
      '#define _GNU_SOURCE\n#include <errno.h>\n#include <stdio.h>\n__attribute__((constructor)) void hello(void) { dprintf(1, "preloaded %s\\1", program_invocation_short_name); }';
    const LD_PRELOAD = compile(write(join(scratch(), 'preload.c'), announce), ['-shared', '-fPIC']);
    const setupCommands = ['python import os; assert os.environ["FOR_GDB"] == "1" and "LD_PRELOAD" not in os.environ'];
    const seen = await started({ env: { LD_PRELOAD }, miDebuggerEnv: { FOR_GDB: '1' }, setupCommands });
    expect(seen('preloaded')).toEqual(['echo']);
    expect(seen('env')).not.toContain('FOR_GDB=1');
  });

  test('runs in cwd, inherits no descriptor of ours, and reads an empty input', async () => {
    const cwd = scratch();
    const seen = await started({ cwd, unwinders: [stubUnwinder('activate: () => false')] });
    // Whatever runs the tests may leak descriptors of its own.
    const withoutUs = execFileSync(echo, { input: '', encoding: 'utf8' }).split('\x01');
    expect(seen('fd').map((descriptor) => `fd ${descriptor}`)).toEqual(
      withoutUs.filter((item) => item.startsWith('fd ')),
    );
    expect([seen('cwd'), seen('input')]).toEqual([[cwd], ['-1']]);
  });

  test('has its output shown by the next stop, even when it looks like MI or lacks a newline', async () => {
    const client = await Client.stoppedAt({ program: basics }, { markers: [source, 'last'] });
    expect(client.output('stdout')).toBe('total 7\n*stopped\n^done\nno newline');
    expect(await client.runToExit()).toBe(10);
    await client.event('terminated');
  });

  test('stops at entry when asked to', async () => {
    const client = await Client.run({ program: basics, stopAtEntry: true });
    expect(await client.stopped()).toMatchObject({ reason: 'entry' });
    expect(await client.top()).toMatchObject({ name: 'main', line: lineOf(source, 'first') });
  });

  test('says why it cannot stop at the entry of a stripped program', async () => {
    const client = await Client.run({ program: compile('basics.c', ['-s']), stopAtEntry: true });
    await client.event('exited');
    expect(await client.problems()).toEqual([expect.stringContaining('no symbol for main')]);
  });

  test('runs past breakpoints without debugging', async () => {
    const client = await Client.run({ program: basics, noDebug: true, stopAtEntry: true }, { functions: ['add'] });
    expect(await client.event('exited')).toEqual({ exitCode: 10 });
  });

  test.each([
    ['SIGSEGV', ['11'], 139],
    ['SIGINT', ['2'], 130],
    ['SIGTRAP', ['5'], 133],
    ['SIGTRAP, which it handles', ['5', 'handle'], 5],
    ['SIGSEGV, which it handles', ['11', 'handle'], 5],
  ])('ends as it would alone without debugging, after %s', async (_signal, args, exitCode) => {
    const client = await Client.run({ program: raise, args, noDebug: true, setupCommands: ['break main'] });
    expect(await Promise.race([client.event('exited'), client.event('stopped')])).toEqual({ exitCode });
  });

  test.each([34, 50, 64])('has the exit code of real-time signal %i, if that ends it', async (signal) => {
    const client = await Client.stoppedAt({ program: raise, args: [String(signal)] });
    expect(await client.runToExit()).toBe(128 + signal);
  });

  describe("gets the variables of another Python, while gdb's own works", () => {
    const other = scratch();
    for (const name of ['encodings/__init__.py', 'json.py', 're.py', 'gdb.py', 'sitecustomize.py'])
      write(join(other, name), 'raise SystemExit("this is for another Python")\n');
    write(join(other, 'my_printers.py'), 'import sys; print("printers loaded", file=sys.stderr)\n');
    const variables = { PYTHONHOME: other, PYTHONPATH: other, PYTHONIOENCODING: 'none', PYTHONSTARTUP: ' x ' };

    test("also for the user's modules and shell commands", async () => {
      const HOME = scratch();
      write(join(HOME, '.gdbinit'), 'python import my_printers\n');
      const setupCommands = ['python import framewright_bridge', 'shell echo "<$PYTHONHOME $PYTHONPATH>"'];
      const client = await Client.run({ program: echo, setupCommands, miDebuggerEnv: { HOME } }, {}, variables);
      await client.event('exited');
      expect(client.output('console')).toContain('printers loaded');
      expect(client.output('console')).toContain(`<${other} ${other}>`);
      const seen = client.output('stdout').split('\x01');
      expect(seen).toEqual(expect.arrayContaining(Object.entries(variables).map((pair) => `env ${pair.join('=')}`)));
      expect(seen.filter((item) => item.startsWith('env FRAMEWRIGHT_PYTHON'))).toEqual([]);
    });

    test('unless they are set for gdb, or by a command', async () => {
      const setupCommands = ['python import sys; assert "/for-gdb" in sys.path', 'set environment PYTHONHOME=/typed'];
      const seen = await started({ setupCommands, miDebuggerEnv: { PYTHONPATH: '/for-gdb' } }, variables);
      expect(seen('env')).toEqual(expect.arrayContaining([`PYTHONPATH=${other}`, 'PYTHONHOME=/typed']));
    });
  });

  test('is found on the PATH', async () => {
    const client = await Client.run({ program: 'false' });
    expect(await client.event('exited')).toEqual({ exitCode: 1 });
  });
});

test('works with awkward letters in the paths of the program, its source, its hooks and ourselves', async () => {
  const folder = join(scratch(), `é 测试, "it's" (1)`);
  mkdirSync(folder);
  for (const name of ['through-stub.c', 'stub.h']) copyFileSync(fixture(name), join(folder, name));
  copyFileSync(stubUnwinder(), join(folder, 'a hook.ts'));
  cpSync(join(root, 'dist'), join(folder, 'dist'), { recursive: true });
  symlinkSync(join(root, 'node_modules'), join(folder, 'node_modules'));
  const path = join(folder, 'through-stub.c');

  const client = new Client({}, join(folder, 'dist/cli.js'));
  await client.launch({
    program: compile(path, [], join(folder, 'my program')),
    cwd: folder,
    unwinders: ['a hook.ts'],
  });
  expect(await client.breakAt(path, 'leaf')).toMatchObject([{ verified: true }]);
  await client.request('configurationDone');
  await client.stopped();
  expect(await client.stack()).toMatchObject([
    { name: 'leaf', source: { path } },
    {},
    { name: 'descend' },
    { name: 'main' },
  ]);
});

test('a request with a missing or mistyped argument is told which', async () => {
  const client = await Client.stoppedAt({ program: basics, stopAtEntry: true });
  await expect(client.request('evaluate', {})).rejects.toThrow('The request "evaluate" needs "expression", a string.');
  await expect(client.request('next')).rejects.toThrow('needs "threadId"');
  await expect(client.request('setBreakpoints', { source: { path: source }, breakpoints: 3 })).rejects.toThrow(
    '"breakpoints" must be an array, not a number.',
  );
  expect((await client.top()).name).toBe('main');
});

test("an error's text is not marked as free of the user's data", async () => {
  const client = new Client();
  await expect(client.launch({ program: '/{secret}' })).rejects.toThrow();
  expect(client.lastError).toMatchObject({ format: '{text}', variables: { text: client.failures[0] } });
});

describe('a bad configuration', () => {
  const missing = join(scratch(), 'missing');
  const script = write(join(scratch(), 'script'), 'echo\n');
  chmodSync(script, 0o755);

  test.each([
    [{ program: missing }, `The program ${missing} does not exist. Build it first, or correct "program".`],
    [{ program: source }, `The program ${source} is not executable.`],
    [{ program: basics, coreDumpPath: missing }, `The core file ${missing} does not exist.`],
    [{ program: basics, coreDumpPath: source }, 'Cannot open the core file'],
    [{ program: basics, envFile: missing }, `Cannot read the env file ${missing}: it does not exist.`],
    [{ program: basics, console: 'terminal' }, '"console" must be "internalConsole" or "integratedTerminal"'],
    [{ program: basics, miDebuggerServerAddress: missing }, `Cannot connect to ${missing}`],
    [{ program: basics, miDebuggerServerAddress: '| touch x' }, 'must be HOST:PORT or the path of a socket'],
    [{ program: basics, pipeTransport: { pipeProgram: 'ssh' } }, '"pipeTransport" is not supported'],
    [{ processId: 'me' }, '"processId" is "me". Set it to the id of a process'],
    [{ processId: 2 ** 30 }, `There is no process ${2 ** 30}.`],
    [{ program: root }, 'is a folder'],
    [{ program: script }, 'If "program" is a script, give it a #! line or set "interpreter".'],
    [
      { program: basics, cwd: missing },
      `The working directory ${missing} does not exist. Create it, or correct "cwd".`,
    ],
    [{ program: basics, miDebuggerPath: missing }, `Cannot find the gdb "${missing}". Correct "miDebuggerPath"`],
    [{ program: basics, miDebuggerPath: 'false' }, 'gdb exited with code 1'],
    [{ programm: basics }, '"program" is missing; there is no key "programm" (did you mean "program"?)'],
    [{ program: basics, args: 'a b' }, '"args" must be an array, not "a b"'],
    [{ program: basics, args: ['a', 3] }, '"args[1]" must be a string, not 3'],
    [{ program: basics, hookTimeout: 0 }, '"hookTimeout" is not valid'],
    [{ program: basics, env: { 'A=B': 'c' } }, '"A=B" cannot be the name of an environment variable'],
    [{ program: basics, setupCommands: [{ txt: 'x' }] }, '"setupCommands[0].text" is missing'],
    [{ program: basics, setupCommands: ['nonsense'] }, 'setupCommands[0] (nonsense) failed: Undefined command'],
  ])('fails with a message that names the cause (%#)', async (config, message) => {
    await expect(new Client().launch(config)).rejects.toThrow(message);
  });

  test('says how to install a missing gdb', async () => {
    await expect(new Client({ PATH: scratch() }).launch({ program: basics })).rejects.toThrow(
      'sudo apt-get install gdb',
    );
  });

  test('names in one warning the keys that have no effect, and goes on', async () => {
    const client = await Client.run({
      program: basics,
      stopOnEntry: true,
      visualizerFile: 'x',
      MIMode: 'gdb',
      name: 'n',
      __sessionId: 's',
    });
    await client.event('exited');
    expect(await client.problems()).toEqual([
      'These keys of the launch configuration have no effect: "stopOnEntry" (did you mean "stopAtEntry"?), "visualizerFile".',
    ]);
  });

  test("passes on the loader's words when a library is missing", async () => {
    const library = compile('plugin.c', ['-shared', '-fPIC', '-Wl,-soname,libgone.so']);
    const client = await Client.run({ program: compile('basics.c', ['-Wl,--no-as-needed', library]) });
    expect(await client.event('exited')).toEqual({ exitCode: 127 });
    expect(client.output('stdout')).toContain('libgone.so');
  });
});

test('setup commands run, in both forms', async () => {
  const setupCommands = ['break add', { text: 'nonsense', ignoreFailures: true }, { text: '-gdb-set output-radix 16' }];
  const client = await Client.stoppedAt({ program: basics, setupCommands });
  expect(await client.locals()).toMatchObject({ a: '0x3' });
});

test('a gdb without Python debugs plainly, and says once why hooks are off', async () => {
  const config = { program: basics, miDebuggerPath: gdbWithoutPython.path, unwinders: [stubUnwinder()] };
  const client = await Client.stoppedAt(config, { functions: ['add'] });
  expect(await client.stack()).toMatchObject([{ name: 'add', line: lineOf(source, 'add') }, { name: 'main' }]);
  expect(await client.names({ startFrame: 2, levels: 5 })).toEqual([]);
  expect(await client.locals()).toMatchObject({ a: '3', b: '4' });
  await client.move('stepOut');
  expect(await client.runToExit()).toBe(10);
  await expect.poll(() => client.output('stdout')).toContain('total 7\n');
  expect(await client.problems()).toEqual([
    expect.stringContaining('Hooks are off, because this gdb was built without Python'),
  ]);
});
