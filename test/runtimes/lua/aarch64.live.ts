/** Debian's builds for AArch64: stacks under QEMU's user mode, and the debugger on an emulated machine. */
import { join } from 'node:path';
import { beforeAll, describe } from 'vitest';
import { binOf, chosenVersions, homeOf, isNamed } from '../../versions/chosen';
import { useEmulator } from '../../versions/emulated';
import { systemWith, useMachine } from '../../versions/machine';
import { ARM_LUA_VERSIONS } from '../../versions/runtimes/lua';
import { scratch, write } from '../../support/files';
import { testExpressions, testSteps } from './debugger-suites';
import { testPauses, testStacks } from './suites';
import type { Build } from './support';

/** The headers are the same on each processor, but for one that only names a folder. */
function buildOf(bin: string, version: string): Build {
  const flags = `-I/usr/include/lua${version} -idirafter /usr/include/x86_64-linux-gnu -mbranch-protection=standard`;
  return { program: join(bin, `lua${version}`), include: `@${write(join(scratch(), 'flags'), flags)}` };
}

const chosen = chosenVersions(ARM_LUA_VERSIONS).filter(([name]) => isNamed || name.includes('5.4'));

describe.each(chosen)('%s under QEMU', (name, version) => {
  let build: Build;
  useEmulator(version.source);
  beforeAll(async () => {
    build = buildOf(await binOf(version), /5\.\d/.exec(name)![0]);
  });
  for (const tests of isNamed ? [testStacks, testPauses] : [testStacks]) tests(() => build);
});

describe.each(chosen.filter(([name]) => isNamed && name.includes('5.4')))('%s on a machine', () => {
  const system = systemWith('lua5.4', 'trixie');
  let build: Build;
  useMachine(system);
  beforeAll(async () => {
    build = buildOf(join(await homeOf(system), 'usr/bin'), '5.4');
  });
  for (const tests of [testExpressions, testSteps]) tests(() => build);
});
