/** The suites of x86-64, under QEMU. That is slow, so the long ones run only for the versions that are named. */
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { binOf, chosenVersions, isNamed } from '../versions/chosen';
import { useEmulator } from '../versions/emulated';
import { LUAJIT_VERSIONS } from '../versions/runtimes/luajit';
import { testCoroutinesAtCrash } from './luajit-coroutines';
import { testStacks } from './luajit-stacks';
import { luajit, script } from './luajit-support';
import { judgePauses } from './two-runtimes-bench';

for (const [name, version] of chosenVersions(LUAJIT_VERSIONS.filter(({ source }) => source.system))) {
  const program = join(await binOf(version), 'luajit');
  describe(name, () => {
    useEmulator(version.source);
    testCoroutinesAtCrash(program);
    if (!isNamed) return;
    testStacks(program);

    test.each(['off', 'on'])('random pauses show no false frame, with the compiler %s', async (mode) => {
      const counts = await judgePauses({ ...luajit(`-j${mode}`, script('busy.lua')), program });
      console.log(counts);
      expect(counts).not.toHaveProperty('false');
      expect(counts.exact + (counts['right, with the top line marked'] ?? 0)).toBeGreaterThan(190);
    });
  });
}
