/** The `hooks` list, and npm packages as entries. */
import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { readHookEntries } from '../../src/adapter/config/hook-entries';
import { Client } from '../support/client';
import { buildToy, cli, compile, root, scratch, write } from '../support/files';
import { start } from '../support/processes';

const program = compile('through-stub.c');
const atLeaf = (cwd: string, config: object) => Client.stoppedAt({ program, cwd, ...config }, { functions: ['leaf'] });
const topName = async (client: Client) => (await client.top()).name;
const redrawn = (client: Client) => client.event('invalidated', ({ areas }) => areas.includes('stacks'));
const ownHooks = async (client: Client) =>
  (await client.request('framewright.hooks')).hooks.filter(({ module }: { module?: string }) => module);

/** A filter that adds its tag, or the one in its options, to every frame's name. */
const filter = (name: string, tag = name) => `({ name: '${name}', *filter(frames, _target, options) {
  for (const frame of frames) yield { ...frame, name: frame.name + ' ' + (options.tag ?? '${tag}') };
} })`;
const esm = (name: string, tag = name) =>
  `import { defineFrameFilter } from 'framewright';\nexport default defineFrameFilter${filter(name, tag)};`;
const commonJs = (name: string) => `module.exports = require('framewright').defineFrameFilter${filter(name)};`;

function writePackage(folder: string, manifest: object, files: Record<string, string>) {
  write(join(folder, 'package.json'), JSON.stringify({ version: '1.0.0', ...manifest }));
  for (const [name, text] of Object.entries(files)) write(join(folder, name), text);
  return folder;
}
const install = (cwd: string, name: string, manifest: object, files: Record<string, string>) =>
  writePackage(join(cwd, 'node_modules', name), { name, ...manifest }, files);
const npm = (cwd: string, ...args: string[]) =>
  execFileSync('npm', [...args, '--offline', '--no-audit', '--no-update-notifier'], { cwd, encoding: 'utf8' }).trim();

describe('an entry', () => {
  const cwd = scratch();
  install(cwd, 'debug', {}, { 'index.js': '', 'extra.js': '' });
  install(cwd, 'vm', { exports: { './*.js': './dist/*.js' } }, {});
  install(cwd, 'vm.js', {}, {});
  install(cwd, 'mine', {}, {});
  writePackage(
    cwd,
    { devDependencies: { wanted: '1' } },
    { 'mine/index.ts': '', 'tools/a.ts': '', 'vm/vm.c': '', plain: '' },
  );
  const entries = (args: Record<string, unknown>) => readHookEntries(args, cwd, (text) => expect.fail(text));
  const moduleOf = (written: string) => entries({ unwinders: [written] })[0].module;

  test.each(['hook.ts', 'debug/hook.ts', 'other/hook.js', './vm', 'mine', 'plain', 'tools/b', '.hidden', 'My Hooks'])(
    '%s is a path',
    (written) => expect(moduleOf(written)).toBe(join(cwd, written)),
  );

  test.each(['vm', 'vm/jit.js', 'vm.js', 'debug/extra.js', 'absent', 'absent/jit', '@a/b/c.ts', 'wanted/jit.js'])(
    '%s is a package',
    (written) => expect(moduleOf(written)).toBe(written),
  );

  test("is overridden by one of a narrower scope, and in its own scope by one of a kind's list", () => {
    const kinds = (args: Record<string, unknown>) => entries(args).map(({ kind, priority }) => [kind, priority]);
    const [off, users] = [
      { module: 'vm', enabled: false },
      { module: 'vm', priority: 1, __scope: 'user' },
    ];
    expect(kinds({ hooks: [off], unwinders: [users] })).toEqual([]);
    expect(kinds({ hooks: [off], unwinders: ['vm'] })).toEqual([['unwinder', undefined]]);
    const allButUnwinders = kinds({ hooks: [users], unwinders: [off] });
    expect(allButUnwinders).toContainEqual(['frameFilter', 1]);
    expect(allButUnwinders.flat()).not.toContain('unwinder');
  });
});

describe('a module under "hooks"', () => {
  test('gives every kind, and its JIT reader binds a breakpoint before the code runs', async () => {
    const { program, args, cwd } = buildToy();
    const names = ['reader', 'unwinder', 'filter'];
    const imports = names.map((name) => `import ${name} from './${name}';`).join('\n');
    write(join(cwd, 'debug/all.ts'), `${imports}\nexport default [${names}, { name: 'toy-hi', run: () => 'hi' }];`);
    const client = new Client();
    await client.launch({ program, args, cwd, hooks: ['debug/all.ts'] });
    await client.setBreakpoints(join(cwd, 'factorial.toy'), [{ line: 12 }]);
    await client.request('configurationDone');
    await client.stopped();
    expect(await client.names()).toEqual(['[toy] start', 'main']);
    expect(await client.type('toy-hi')).toContain('hi');
    expect(await client.problems()).toEqual([]);
  });

  test('is taken only for the kinds that it has, and for more once a save adds them', async () => {
    const cwd = scratch();
    const module = write(join(cwd, 'hook.ts'), "export default { name: 'both', unwind() {} };");
    const log = join(cwd, 'log');
    const client = await atLeaf(cwd, { hooks: ['hook.ts'], protocolLog: log, justMyCode: false });
    await client.move('stepIn');
    await expect.poll(() => readFileSync(log, 'utf8')).toContain('-exec-step');
    expect(readFileSync(log, 'utf8')).not.toMatch(/watch_registrations|step-mode/);

    write(module, "export default { name: 'both', unwind() {}, read() {}, run: () => 'ran' };");
    await redrawn(client);
    expect(await client.type('both')).toContain('ran');
    expect((await ownHooks(client)).map(({ kind }) => kind)).toEqual(['unwinder', 'jitReader', 'command']);
    await expect.poll(() => readFileSync(log, 'utf8')).toContain('watch_registrations');
    expect(await client.problems()).toEqual([]);
  });

  test("is evaluated once and runs once if a kind's list has it too, and a namesake there replaces its hook quietly", async () => {
    const cwd = scratch();
    install(
      cwd,
      'vm',
      {},
      {
        'index.js': `globalThis.loads = (globalThis.loads ?? 0) + 1;\nexport default [${filter('a')}, ${filter('b')}, { name: 'loads', run: () => 'loads: ' + loads }];`,
      },
    );
    write(join(cwd, 'mine.ts'), esm('b', 'mine'));
    const client = await atLeaf(cwd, { hooks: ['vm'], frameFilters: [{ module: 'vm', options: { tag: 'set' } }] });
    expect(await topName(client)).toBe('leaf set set');
    expect(await client.type('loads')).toContain('loads: 1');
    await client.request('framewright.configureHooks', { hooks: ['vm'], frameFilters: ['mine.ts'] });
    expect(await topName(client)).toBe('leaf a mine');
    await client.request('framewright.configureHooks', { hooks: ['mine.ts', { module: 'vm', __scope: 'user' }] });
    expect(await topName(client)).toBe('leaf a mine');
    await client.request('framewright.configureHooks', { hooks: [{ module: 'vm', objfile: 'libabsent.so' }] });
    expect(await topName(client)).toBe('leaf');
    expect(await client.problems()).toEqual([]);
  });
});

describe('a package', () => {
  test("is found in each of its forms, from a folder above, and gets the host's API", async () => {
    const top = scratch();
    install(top, 'framewright', {}, { 'index.js': "throw new Error('a second copy');" });
    install(top, 'by-main', { main: 'lib/main' }, { 'lib/main.js': commonJs('main') });
    install(top, 'esm', { type: 'module', exports: { module: './no.js', import: './a.js' } }, { 'a.js': esm('esm') });
    install(top, 'cjs', { exports: { require: './a.cjs' } }, { 'a.cjs': commonJs('cjs') });
    const scoped = install(
      top,
      '@vm/hooks',
      { exports: { './*': './src/*.ts' } },
      { 'src/ts.ts': `${esm('ts')}\nexport type T = 1;` },
    );
    // As pnpm lays it out: a package's dependencies lie beside its real folder.
    const store = join(top, 'node_modules/.pnpm/linked@1');
    install(store, 'its-dependency', {}, { 'index.js': commonJs('linked') });
    const linked = install(store, 'linked', {}, { 'index.js': "module.exports = require('its-dependency');" });
    symlinkSync(linked, join(top, 'node_modules/linked'));
    mkdirSync(join(top, 'app'));

    const client = await atLeaf(join(top, 'app'), {
      hooks: ['by-main', 'esm', 'cjs'],
      frameFilters: ['@vm/hooks/ts', 'linked'],
    });
    expect(await topName(client)).toBe('leaf main esm cjs ts linked');
    expect(await ownHooks(client)).toContainEqual(
      expect.objectContaining({ name: 'ts', module: '@vm/hooks/ts', path: join(scoped, 'src/ts.ts'), state: 'active' }),
    );
    await client.request('framewright.enableHook', { kind: 'frameFilter', name: 'esm', enabled: false });
    expect(await topName(client)).toBe('leaf main cjs ts linked');

    write(join(scoped, 'src/ts.ts'), "export default { name: 'ts',\n filter() { throw new Error('bad'); } };");
    await expect.poll(() => topName(client)).toBe('leaf main cjs linked');
    expect(await client.problems()).toEqual([
      expect.stringContaining(`${scoped}/src/ts.ts:2: The frame filter "ts" threw`),
    ]);
  });

  test('that is missing gets one message, and is picked up when it is installed, and when it is updated', async () => {
    const cwd = scratch();
    const client = await atLeaf(cwd, { hooks: ['@vm/hooks'] });
    expect(await ownHooks(client)).toMatchObject([{ kind: 'module', name: '@vm/hooks', state: 'failed' }]);
    for (const main of ['first', 'second']) {
      rmSync(join(cwd, 'node_modules'), { recursive: true, force: true });
      install(cwd, '@vm/hooks', { main }, { [`${main}.js`]: esm(main) });
      await expect.poll(() => topName(client)).toBe(`leaf ${main}`);
    }
    expect(await ownHooks(client)).toEqual([expect.not.objectContaining({ problem: expect.anything() })]);
    expect(await client.problems()).toEqual([
      `The hook module @vm/hooks is not installed. Run "npm install --save-dev @vm/hooks" in ${cwd}. If you mean a file, start its path with "./".`,
    ]);
  });

  test('that cannot be loaded says why', async () => {
    const cwd = scratch();
    install(cwd, 'parts', { exports: { './jit': './jit.js' } }, { 'jit.js': 'export default [];' });
    install(cwd, 'unbuilt', { main: 'dist/index.js' }, {});
    write(join(cwd, 'node_modules/damaged/package.json'), '{ "main": ');
    const client = await atLeaf(cwd, { hooks: ['parts', 'unbuilt', 'unbuilt/jit', 'damaged', 'parts/jit'] });
    expect(await client.problems()).toEqual([
      expect.stringMatching(/parts is not among the "exports" of .*, which are ".\/jit"/),
      expect.stringMatching(/unbuilt lacks the file that .* Build the package/),
      expect.stringMatching(/unbuilt\/jit is not a file of the package/),
      expect.stringMatching(/damaged\/package.json is not valid JSON/),
      expect.stringMatching(/^parts\/jit: .* exports an empty array/),
    ]);
  });

  test('made as the guide says is packed, installed, and used by backtrace --hook', async () => {
    const { cwd, args } = buildToy();
    const author = scratch();
    cpSync(join(cwd, 'debug'), author, { recursive: true });
    rmSync(join(cwd, 'debug'), { recursive: true });
    const guide = readFileSync(join(root, 'docs/sharing-hooks.md'), 'utf8');
    for (const [, name, text] of guide.matchAll(/^`([\w.]+)`:\n\n```\w+\n(.*?)^```$/gms))
      write(join(author, name), text);
    write(join(cwd, 'package.json'), '{}');
    npm(cwd, 'install', '--save-dev', join(author, npm(author, 'pack', '--silent')));
    write(join(cwd, 'mine.ts'), esm('mine'));

    const options = ['--break', 'toy_print', '--hook', '@toy/framewright-hooks', '--hook', 'mine.ts'];
    const { stdout, stderr } = await start(process.execPath, [cli, 'backtrace', ...options, '--', './toy', ...args], {
      cwd,
    }).finished;
    expect(stderr).toBe('');
    expect(stdout).toMatch(/\[toy\] start mine +factorial.toy:12\n.* main mine /);
  });
});
