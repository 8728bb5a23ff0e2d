import { once } from 'node:events';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { expect, onTestFinished, test } from 'vitest';
import { pystack } from '../scripts/cache.mjs';
import { cli } from '../test/support/files';
import { start } from '../test/support/processes';
import { interleave, milliseconds } from './measure';

test('how long a Python process is held', async () => {
  const { child } = start('/usr/bin/python3', [join(import.meta.dirname, 'held.py')], { stdio: 'pipe' });
  onTestFinished(() => void child.kill('SIGKILL'));
  const answers = createInterface({ input: child.stdout! });
  const longestPause = async () => (child.stdin!.write('\n'), Number((await once(answers, 'line'))[0]));
  const report = (command: string, args: string[]) => async () => {
    const { stdout } = await start(command, [...args, String(child.pid)]).finished;
    expect(stdout).toMatch(/descend[^]*start_thread|start_thread[^]*descend/);
  };
  const tools = Object.entries({
    'pystack remote --native': report(pystack.path, ['remote', '--native']),
    'framewright backtrace --pid': report(process.execPath, [cli, 'backtrace', '--pid']),
  });
  const compare = (title: string, time: (run: () => Promise<void>) => Promise<number>) =>
    interleave(title, 15, Object.fromEntries(tools.map(([name, run]) => [name, () => time(run)])));

  await compare('A Python process of nine threads stands still for', (run) =>
    longestPause().then(run).then(longestPause),
  );
  await compare('The whole command takes', milliseconds);
});
