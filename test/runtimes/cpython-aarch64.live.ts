/** CPython on AArch64. Emulation is slow, so without names on the command line only a sample runs. */
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { LAUNCHING_SUITES, testCrossing } from '../guests/python-suites';
import { withExtension, type Python } from '../guests/python-support';
import { Client } from '../support/client';
import { cli, hookModule, scratch } from '../support/files';
import { site } from '../support/site';
import { chosenVersions, homeOf, isNamed } from '../versions/chosen';
import { useEmulator } from '../versions/emulated';
import { runOnMachine, shellLine, useMachine } from '../versions/machine';
import { CPYTHON_VERSIONS } from '../versions/runtimes/cpython';
import { buildVsix } from '../vscode/vsix';
import { ARM_PYTHONS, armPython } from './cpython-aarch64';
import { CRASH, expectNoFalseFrame, testDamage, testStacks } from './cpython-stacks';
import { script, type Interpreter } from './cpython-support';
import { testValues } from './cpython-values';
import { envArguments, guestFrames, plainNames, printed } from './two-runtimes-support';

/** As VS Code installs a package. */
const UNZIP_WITH_MODES = `import os, sys, zipfile
archive = zipfile.ZipFile(sys.argv[1])
for entry in archive.infolist(): os.chmod(archive.extract(entry, sys.argv[2]), entry.external_attr >> 16 or 0o644)`;

const names = chosenVersions(CPYTHON_VERSIONS).map(([name]) => name);
const rows = ARM_PYTHONS.filter(({ name }) => names.includes(name)).slice(isNamed ? 0 : -1);

describe.each(rows)('$name under QEMU', (row) => {
  let interpreter: Interpreter;
  const libraryFolders: string[] = [];
  useEmulator(row.system, { libraryFolders });
  beforeAll(async () => {
    interpreter = await armPython(row);
    libraryFolders.push(join(await homeOf(row.system), `usr/lib/python3.${row.minor}/lib-dynload`));
  });
  test('random pauses show no false frame', () => expectNoFalseFrame(interpreter));
  if (isNamed) for (const tests of [testStacks, testDamage, testValues]) tests(() => interpreter);
});

describe.each(rows)('$name on a machine', (row) => {
  let python: Python;
  useMachine(row.system);
  beforeAll(async () => {
    python = withExtension(await armPython(row));
  });
  for (const tests of isNamed ? LAUNCHING_SUITES : [testCrossing]) tests(() => python);
  if (!isNamed) return;

  const command = (name: string, ...args: string[]) =>
    shellLine(['env', ...envArguments(python.python(script(name), ...args))]);

  test("the kernel's core has the traceback, there and on another processor", async () => {
    const folder = scratch();
    const output = await runOnMachine(
      `cd /run; ulimit -c unlimited; ${command('stacks.py', 'crash')}; cp core* ${folder}/core`,
    );
    const config = { program: python.program, coreDumpPath: join(folder, 'core') };
    const there = await Client.stoppedAt(config);
    const here = new Client({}, cli, [process.execPath, cli, 'dap']);
    await here.launch({ ...config, miDebuggerPath: 'gdb-multiarch', sysroot: await homeOf(row.system) });
    await here.request('configurationDone');
    await here.stopped();
    for (const stack of [await there.stack(), await here.stack()]) {
      expect(plainNames(stack)).toEqual(CRASH);
      expect([guestFrames(stack)]).toEqual(printed(output, 'stack'));
    }
  });

  test("the package for linux-arm64 attaches with its own files, and compiles a user's hook", async () => {
    const folder = scratch();
    execFileSync('/usr/bin/python3', ['-c', UNZIP_WITH_MODES, buildVsix('linux-arm64'), folder]);
    const hook = hookModule(`export default defineFrameFilter({ name: 'shout', priority: 1, *filter(frames, target) {
      for (const frame of frames) yield frame.guest ? { ...frame, name: frame.name + ' on ' + target.architecture } : frame;
    } });`);
    const backtrace = shellLine([site.node, join(folder, 'extension/dist/cli.js'), 'backtrace', '--hook', hook]);
    const output = await runOnMachine(`${command('threads.py', 'wait')} > /run/output 2>&1 &
      until grep -q threads /run/output; do sleep 1; done; ${backtrace} --pid $!`);
    expect(output).toMatch(/\[py\] park on aarch64 .*threads\.py/);
    expect(output).toMatch(/\[py\] <module> on aarch64 .*threads\.py/);
  });
});
