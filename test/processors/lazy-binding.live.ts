/** Steps through the loader as it binds a function on AArch64, where gdb alone gets the caller's stack pointer wrong. */
import { describe, expect, test } from 'vitest';
import { Client } from '../support/client';
import { compile } from '../support/files';
import { hasHost } from '../support/processes';
import { chosenVersions, isNamed } from '../versions/chosen';
import { useEmulator } from '../versions/emulated';
import { LUAJIT_VERSIONS } from '../versions/runtimes/luajit';

// Only their C libraries are used: those of Debian 12 and 13.
const systems = chosenVersions(LUAJIT_VERSIONS.filter(({ source }) => source.system));
/** So many instructions of `_dl_fixup` and its callees are stepped. */
const FIXUP_STEPS = isNamed ? Infinity : 10;

describe.each(systems)('the C library of %s', (name, { source }) => {
  useEmulator(source);

  test('the callers stay the same at each instruction of a lazy binding, with no hook host', async () => {
    const protection = `-mbranch-protection=${name.includes('13') ? 'standard' : 'none'}`;
    const program = compile('processors/lazy.c', ['-O2', '-fomit-frame-pointer', protection, '-Wl,-z,lazy']);
    const client = await Client.stoppedAt({ program }, { functions: ['inner'] });
    const step = (command: string) => client.move(command, { granularity: 'instruction' });
    while ((await client.names())[0] === 'inner') await step('stepIn');
    const callers = async () => {
      const stack = await client.stack();
      const rows = stack.slice(stack.findIndex((row) => row.name === 'inner'));
      const values = [await client.evaluate('$sp', 'watch', rows[0]), await client.evaluate('depth', 'watch', rows[1])];
      return [rows.map((row) => `${row.name} ${row.instructionPointerReference}`), values.map(({ result }) => result)];
    };
    const expected = await callers();
    expect(expected).toEqual([
      ['inner', 'outer', 'main'].map((one) => expect.stringMatching(one)),
      [expect.anything(), '41'],
    ]);

    const steps = { stubs: 0, fixup: 0 };
    for (let names; (names = await client.names())[0] !== 'inner';) {
      expect(await callers()).toEqual(expected);
      const isInFixup = names.indexOf('inner') > 1;
      steps[isInFixup ? 'fixup' : 'stubs']++;
      await step(isInFixup && steps.fixup > FIXUP_STEPS ? 'stepOut' : 'stepIn');
    }
    // The function's entry in the PLT, the PLT's head, and the resolver.
    expect(steps.stubs).toBeGreaterThan(4 + 5 + 30);
    expect(steps.fixup).toBeGreaterThan(10);
    expect(hasHost(client)).toBe(false);
    expect(await client.runToExit()).toBe(0);
  });
});
