import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, readdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { buildToy, root, scratch, write } from '../support/files';
import { onlineEnvironment, start } from '../support/processes';

const run = (cwd: string, command: string, ...args: string[]) =>
  execFileSync(command, args, { cwd, encoding: 'utf8', stdio: 'pipe', env: onlineEnvironment() });

/** The project's files as a clone would have them. Building there leaves the dist/ of the other tests alone. */
function freshCheckout() {
  const folder = scratch();
  const files = run(root, 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard').split('\0');
  for (const file of files) if (file && existsSync(join(root, file))) cpSync(join(root, file), join(folder, file));
  return folder;
}

function builtCheckout() {
  const folder = freshCheckout();
  symlinkSync(join(root, 'node_modules'), join(folder, 'node_modules'));
  return folder;
}

const SOURCES = {
  'npm pack'() {
    const folder = builtCheckout();
    run(folder, 'npm', 'pack');
    return join(
      folder,
      readdirSync(folder).find((name) => name.endsWith('.tgz'))!,
    );
  },
  'a git URL'() {
    const folder = freshCheckout();
    run(folder, 'git', 'init');
    run(folder, 'git', 'add', '.');
    run(
      folder,
      'git',
      '-c',
      'user.name=Test',
      '-c',
      'user.email=test@example.invalid',
      '-c',
      'commit.gpgSign=false',
      'commit',
      '-m',
      'All',
    );
    return `git+file://${folder}`;
  },
};

test.each(Object.keys(SOURCES))(
  'installed from %s, backtrace runs with hooks, which have types',
  { timeout: 600_000 },
  (source) => {
    const { cwd } = buildToy();
    write(join(cwd, 'package.json'), '{ "private": true }');
    run(cwd, 'npm', 'install', '--prefer-offline', SOURCES[source]());
    const installed = join(cwd, 'node_modules/framewright');
    expect(readdirSync(installed).sort()).toEqual(['README.md', 'dist', 'package.json']);
    expect(readdirSync(join(installed, 'dist'))).toContain('THIRD-PARTY-NOTICES.txt');
    const agentsOf = (folder: string) =>
      readdirSync(join(folder, 'dist/agents'), { recursive: true, encoding: 'utf8' })
        .filter((path) => !path.includes('__pycache__'))
        .sort();
    expect(agentsOf(installed)).toEqual(agentsOf(root));
    const hooks = [
      '--jit-reader',
      'debug/reader.ts',
      '--unwinder',
      'debug/unwinder.ts',
      '--frame-filter',
      'debug/filter.ts',
    ];
    const stack = run(
      cwd,
      'node_modules/.bin/framewright',
      'backtrace',
      '--break',
      'toy_print',
      ...hooks,
      '--',
      './toy',
      'factorial.toy',
      '3',
    );
    expect(stack).toMatch(/\[toy\] start +factorial.toy:12\n.* main /);
    const typeCheck = [
      '--noEmit',
      '--strict',
      '--target',
      'esnext',
      '--module',
      'preserve',
      'debug/unwinder.ts',
      'debug/filter.ts',
    ];
    expect(run(cwd, join(root, 'node_modules/.bin/tsc'), ...typeCheck)).toBe('');
  },
);

test("npm start prints the example's stack without and with its hooks", () => {
  expect(run(builtCheckout(), 'npm', 'start')).toMatch(
    /Without hooks.*\?\?.*With the hooks.*\[toy\] factorial.* main /s,
  );
});

test('set-up prints the one command that installs what it cannot', async () => {
  // With an empty PATH, neither the tools nor apt-get can be found.
  const { finished } = start(process.execPath, [join(root, 'scripts/setup.mjs'), 'start'], {
    env: { PATH: scratch() },
  });
  expect(await finished).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('sudo apt-get install gdb gcc libc6-dev\n'),
  });
});
