import { execFileSync } from 'node:child_process';
import { cpSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { parseCargoCommand } from '../../src/adapter/cargo/command';
import { Client } from '../support/client';
import { fixture, lineOf, scratch, write } from '../support/files';
import { descendants, isAlive } from '../support/processes';
import { freeAddress, processesOf } from './support';

function copyWorkspace() {
  const cwd = join(scratch(), 'my workspace');
  cpSync(fixture('cargo'), cwd, { recursive: true });
  return cwd;
}

/** What the fixture's `report` prints. */
const itemsOf = (output: string) =>
  Object.fromEntries([...output.matchAll(/^(\w+)=(.*)$/gm)].map(([, name, value]) => [name, value]));

async function reportOf(config: object, env?: NodeJS.ProcessEnv) {
  const client = await Client.run(config, {}, env);
  expect([await client.event('exited'), await client.problems()]).toEqual([{ exitCode: 0 }, []]);
  return itemsOf(client.output('stdout'));
}

const workspace = copyWorkspace();
const shop = join(workspace, 'shop');

describe.each([
  ['the cargo on the PATH', workspace, {}],
  ["the distribution's cargo", copyWorkspace(), { PATH: `/usr/bin:${process.env.PATH}` }],
])('with %s', (_, cwd, env) => {
  test('a test stops at its breakpoint, and was started just as cargo starts it', async () => {
    const args = ['test', '-p', 'shop', '--lib', 'adds', '--', '--nocapture'];
    const source = join(cwd, 'shop/src/lib.rs');
    const client = await Client.stoppedAt({ cargo: { args }, cwd }, { markers: [source, 'sum'] }, env);
    expect(await client.locals()).toMatchObject({ sum: '7' });
    expect(await client.runToExit()).toBe(0);
    await client.event('progressUpdate', ({ message }) => message.startsWith('Compiling shop'));
    expect(client.output('console')).toContain('Compiling shop');
    expect(['.', 'shop'].filter((folder) => existsSync(join(cwd, folder, 'runner-was-used')))).toEqual([]);

    const runner = 'CARGO_TARGET_X86_64_UNKNOWN_LINUX_GNU_RUNNER';
    const real = execFileSync('cargo', args, { cwd, env: { ...process.env, ...env, [runner]: 'env' }, stdio: 'pipe' });
    const shells = { PWD: '', OLDPWD: '', SHLVL: '', _: '', [runner]: '' };
    const ours = itemsOf(client.output('stdout'));
    expect({ ...ours, ...shells }).toEqual({ ...itemsOf(real.toString()), ...shells });
    expect(ours).toMatchObject({ who: 'lib', cwd: join(cwd, 'shop'), FROM_CONFIG: 'configured' });
  });

  test('several programs are a choice, which is spelled out', async () => {
    await expect(new Client(env).launch({ cargo: { args: ['build'] }, cwd })).rejects.toThrow(
      'cargo has made 3 programs. Choose one in "cargo.args", with:\n' +
        '"-p", "odd-tool", "--bin", "odd-tool"\n"-p", "shop", "--bin", "second"\n"-p", "shop", "--bin", "shop"',
    );
  });
});

test.each([
  [{ args: ['run', '-p', 'shop', '--', 'a b', ''] }, { who: 'shop', cwd: workspace, args: '["a b", "", "last"]' }],
  [{ args: ['build', '--example=demo'] }, { who: 'demo', CARGO_PKG_VERSION: '1.2.3', FROM_BUILD_SCRIPT: 'built' }],
  [{ args: ['bench', '--bench', 'speed', '--profile', 'dev'] }, { who: 'speed', args: '["--bench", "last"]' }],
  [
    { args: ['test', '--no-run', '-pshop', '--', '--nocapture', '--skip'], filter: { kind: 'test' } },
    { who: 'orders', cwd: shop },
  ],
])('%j', async (cargo, expected) => {
  expect(await reportOf({ cargo, args: ['last'], __workspaceFolder: workspace })).toMatchObject(expected);
});

test("the configuration's own folder and variables hold, and cargo's libraries are still found", async () => {
  const cwd = scratch();
  const env = { FROM_CONFIG: 'mine', LD_LIBRARY_PATH: '/mine' };
  const cargo = { args: ['run', '--bin', 'second'] };
  const report = await reportOf({ cargo, cwd, env, __workspaceFolder: workspace });
  expect(report).toMatchObject({ who: 'second', cwd, FROM_CONFIG: 'mine', CARGO_MANIFEST_DIR: shop });
  expect(report.LD_LIBRARY_PATH.split(':')).toEqual(
    expect.arrayContaining(['/mine', `${workspace}/target/debug/deps`]),
  );
});

test('what cargo has made can go to a server, or be left to a "program" that uses it', async () => {
  const address = await freeAddress();
  const server = { debugServerPath: 'gdbserver', debugServerArgs: ['--multi', address], useExtendedRemote: true };
  const cargo = { args: ['build', '--bin', 'second'] };
  const served = await Client.stoppedAt({
    ...{ cargo, cwd: shop, stopAtEntry: true },
    ...{ ...server, miDebuggerServerAddress: address, setupCommands: ['set sysroot /'] },
  });
  expect((await served.top()).name).toBe('second::main');

  const program = write(join(scratch(), 'use.sh'), 'exec ../target/debug/second');
  expect(await reportOf({ cargo, cwd: shop, program })).toMatchObject({ who: 'second' });
});

test("a restart builds again, and a compiler's error ends it with its place and its text", async () => {
  const cwd = join(workspace, 'tool');
  const source = join(cwd, 'src/main.rs');
  const edit = (value: string) =>
    write(source, `fn main() {\n  let code = ${value};\n  std::process::exit(code); // @exit\n}\n`);
  const client = await Client.stoppedAt({ cargo: { args: ['run'] }, cwd }, { markers: [edit('5'), 'exit'] });
  edit('6');
  await client.request('restart');
  await client.stopped();
  expect([await client.locals(), (await client.top()).line]).toEqual([{ code: '6' }, lineOf(source, 'exit')]);
  edit('missing');
  await expect(client.request('restart')).rejects.toThrow(
    'The build failed: src/main.rs:2: cannot find value `missing` in this scope. The Debug Console has the details.',
  );
  expect(await client.event('output', ({ category }) => category === 'stderr')).toMatchObject({
    output: expect.stringMatching(/^error\[E0425\].*\n[^]*let code = missing;/),
    source: { path: source },
    line: 2,
  });
  await client.event('terminated');
});

test('a profile without debug information gets one note, with advice for cargo', async () => {
  const cwd = scratch();
  write(join(cwd, 'Cargo.toml'), '[package]\nname = "bare"\nversion = "0.1.0"\n');
  write(join(cwd, 'src/main.rs'), 'fn main() {}');
  const client = await Client.run({ cargo: { args: ['run', '--release', '--offline'] }, cwd });
  await client.event('exited');
  expect(client.output().match(/.*no debug information.*/g)).toEqual([expect.stringContaining('"debug = true"')]);
});

test('a build can be cancelled, and nothing of it is left', async () => {
  const cwd = scratch();
  write(join(cwd, 'Cargo.toml'), '[package]\nname = "slow"\nversion = "0.1.0"\n');
  write(join(cwd, 'src/main.rs'), 'fn main() {}');
  write(join(cwd, 'build.rs'), 'fn main() { loop { std::thread::park() } }');
  const client = new Client();
  const launched = client.launch({ cargo: { args: ['run', '--offline'] }, cwd }).catch(({ message }) => message);
  const { progressId, cancellable } = await client.event('progressStart');
  await expect.poll(() => processesOf(client, /^\S+build-script-build/)).toHaveLength(1);
  const started = descendants(client.adapter.pid!);
  await client.request('cancel', { progressId });
  expect([cancellable, await launched]).toEqual([true, 'The build was cancelled.']);
  await client.event('terminated');
  await expect.poll(() => started.filter(({ pid }) => isAlive(pid))).toEqual([]);
});

test('each mistake has its own message', async () => {
  const client = new Client();
  for (const [cargo, message] of [
    [{ args: ['test --lib'] }, 'must start with "run", "test", "bench" or "build", not "test --lib"'],
    [{ args: ['test', '--doc'] }, 'Documentation tests cannot be debugged'],
    [{ args: ['run', '--bin', 'none'] }, /cargo says:\nerror: no bin target named `none`/],
    [{ args: ['build', '--lib'] }, 'cargo has made no program'],
    [{ args: ['build', '--bins'], filter: { name: 'x' } }, '{"name":"second","kind":"bin"}'],
    [{ args: ['run'], cwd: scratch() }, 'could not find `Cargo.toml`'],
    [{ args: ['run'], env: { PATH: '/none', CARGO_HOME: '/none' } }, 'Cannot find cargo'],
    [{}, '"cargo.args" is missing'],
  ] as const) {
    await expect(client.request('launch', { cargo, cwd: shop })).rejects.toThrow(message);
  }
});

test('a command line is taken apart as cargo does it', () => {
  const words = '+nightly --config a=1 r --color always -F x file --flag -- -x'.split(' ');
  expect(parseCargoCommand(words)).toEqual({
    toolchain: ['+nightly'],
    verb: 'run',
    options: ['--config a=1', '-F x'].map((option) => option.split(' ')),
    operands: ['file'],
    programArgs: ['--flag', '--', '-x'],
  });
});
