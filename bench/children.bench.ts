import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Client } from '../test/support/client';
import { scratch, write } from '../test/support/files';
import { interleave } from './measure';

const COUNT = 40;

/** Each prints the milliseconds that its children took. */
const SCRIPTS = {
  'a.sh': `start=$EPOCHREALTIME
    for ((i = 0; i < ${COUNT}; i++)); do /bin/true; done
    echo $(((\${EPOCHREALTIME/[.,]} - \${start/[.,]}) / 1000))`,
  'a.py': [
    'import subprocess, time',
    'start = time.monotonic()',
    `for _ in range(${COUNT}): subprocess.run("/bin/true")`,
    'print((time.monotonic() - start) * 1000)',
  ].join('\n'),
  'a.js': `const start = performance.now();
    for (let i = 0; i < ${COUNT}; i++) require('child_process').spawnSync('/bin/true');
    console.log(String(performance.now() - start));`,
};

async function perChild(program: string) {
  const client = new Client();
  await client.launch({ program, env: { PATH: '/usr/bin:/bin:' + process.env.PATH } });
  // VS Code sets this one by default, and gdb looks for it in every child.
  await client.request('setExceptionBreakpoints', { filters: ['rust_panic'] });
  await client.request('configurationDone');
  expect(await client.event('exited')).toEqual({ exitCode: 0 });
  await client.request('disconnect');
  return Number(client.output('stdout')) / COUNT;
}

test('children', async () => {
  const cases = Object.entries(SCRIPTS).map(([name, text]) => {
    const program = write(join(scratch(), name), text);
    return [name, () => perChild(program)];
  });
  await interleave('A followed child that runs /bin/true, by its parent', 3, Object.fromEntries(cases));
});
