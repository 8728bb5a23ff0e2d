/** What only a real AArch64 kernel shows of a plain C program. It runs when `aarch64` is named on the command line. */
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { ARM_PYTHONS } from '../runtimes/cpython-aarch64';
import { Client } from '../support/client';
import { compile, scratch, write } from '../support/files';
import { useMachine } from '../versions/machine';

const isWanted = process.env.FRAMEWRIGHT_VERSIONS?.split(' ').includes('aarch64');

describe.each(isWanted ? ARM_PYTHONS.slice(-1) : [])('on a machine', ({ system }) => {
  useMachine(system);

  test('a program that checks where branches land goes on from a breakpoint in a library that does not', async () => {
    const source = write(
      join(scratch(), 'awake.c'),
      'int nanosleep(const void *time, void *left) { return 0; } // @awake',
    );
    const env = { LD_PRELOAD: compile(source, ['-O2', '-shared']) };
    const client = await Client.stoppedAt(
      { program: '/usr/bin/sleep', args: ['1d'], env },
      { markers: [source, 'awake'] },
    );
    expect(await client.runToExit()).toBe(0);
  });
});
