import { join } from 'node:path';
import { expect, test } from 'vitest';
import { SYSTEM_PYTHON } from '../runtimes/cpython-support';
import { scratch, write } from '../support/files';
import { Workbench } from './workbench';

const SERVER = `import asyncio


async def fetch(queue, user):
    attempt = 3
    return await queue.get()


async def serve(queue, user):
    reply = await fetch(queue, user)
    print(reply)


async def main():
    queue = asyncio.Queue()
    async with asyncio.TaskGroup() as group:
        for number in range(1, 7):
            group.create_task(serve(queue, f"user{number}"), name=f"client-{number}")
        await asyncio.sleep(0)
        print("all are waiting", flush=True)


asyncio.run(main())
`;

test('a stuck asyncio program shows its tasks when it is paused', { timeout: 400_000 }, async () => {
  const folder = join(scratch(), 'server');
  write(join(folder, 'server.py'), SERVER);
  write(join(folder, '.vscode/settings.json'), '{ "framewright.maxLogicalThreads": 3 }');
  const code = await Workbench.open(folder, { 'security.workspace.trust.enabled': false });
  const { page } = code;
  code.provide('python3', SYSTEM_PYTHON.program);
  const thread = (text: string) => page.locator('.debug-call-stack .thread', { hasText: text });

  await code.openFile('server.py');
  await code.pressF5();
  await page.getByText('all are waiting', { exact: true }).first().waitFor();
  await page.keyboard.press('F6');
  await thread('MainThread').waitFor();
  await code.arrangeViews({ Watch: 'closed', Breakpoints: 'closed' });
  await code.screenshot('asyncio-paused');
  await code.enlarge(page.locator('.sidebar .pane', { has: page.locator('.debug-call-stack') }), 250);
  await expect
    .poll(() => code.threads())
    .toEqual([
      expect.stringMatching(/^python3 \[\d+\] MainThread$/),
      'Task-1 (waits for a TaskGroup of 6)',
      'client-1 (waits for an item in a queue)',
      'client-2 (waits for an item in a queue)',
      expect.stringMatching(/more asyncio tasks…$/i),
    ]);

  await code.command('Framewright: Find Task, Coroutine or Fiber');
  await code.answerInput('Find tasks', 'client-6');
  const row = page.locator('.debug-call-stack .stack-frame', { hasText: '[py] fetch' });
  // A click or a key is lost if the list is redrawn under it.
  const expand = async () => (await thread('client-6').click(), await page.keyboard.press('ArrowRight'), row.count());
  await expect.poll(expand, { interval: 1000 }).toBe(1);
  await expect.poll(async () => (await row.click(), code.variables()), { interval: 500 }).toContain("user = 'user6'");
  expect((await code.callStack()).filter((text) => /server.py|Awaited/.test(text)).slice(-4)).toEqual([
    '[py] fetch server.py 6:12',
    '[py] serve server.py 10:13',
    expect.stringMatching(/^Awaited by Task-1, through TaskGroup/),
    '[py] main server.py 16:5',
  ]);
  await page.mouse.move(900, 850);
  await code.snapshot('asyncio');

  await page.keyboard.press('F10');
  await page.getByText('only its scheduler can run it').first().waitFor();
  await page.keyboard.press('F5');
  await thread('client-6').waitFor({ state: 'detached' });
});
