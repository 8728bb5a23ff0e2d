/** What the search for LuaJIT's coroutines adds to a stop, and how long the user's own search takes. */
import { test } from 'vitest';
import { breakAtMarks } from '../test/guests/support';
import { luajit, script } from '../test/runtimes/luajit-support';
import { Client } from '../test/support/client';
import { interleave, milliseconds } from './measure';

const CROWD = script('crowd.lua');

test.each([
  ['no coroutine, a small heap', 0, 0, 'none'],
  ['no coroutine, 3 million tables', 0, 3_000_000, 'none'],
  ['one coroutine, 3 million tables', 0, 3_000_000, 'old'],
  ['100,000 coroutines', 100_000, 0, 'old'],
])('%s', async (title, coroutines, tables, old) => {
  const client = new Client();
  await client.launch(luajit(CROWD, `${coroutines}`, `${tables}`, old, 'loop'));
  await breakAtMarks(client, CROWD, 'loop');
  await client.request('configurationDone');
  await client.stopped();

  const timed = (command: string, enabled: boolean) => async () => {
    await client.request('framewright.enableHook', { kind: 'scheduler', name: 'luajit', enabled });
    const refresh = async () => {
      await client.move(command);
      await client.threads();
      await client.locals((await client.stack({ levels: 20 }))[0]);
    };
    // The first one pays for the switch.
    await refresh();
    return milliseconds(refresh);
  };
  await interleave(`LuaJIT, ${title}: to a breakpoint`, 21, {
    unlisted: timed('continue', false),
    listed: timed('continue', true),
  });
  await client.setBreakpoints(CROWD, []);
  await interleave(`LuaJIT, ${title}: Step Over`, 41, { unlisted: timed('next', false), listed: timed('next', true) });
  for (const text of ['crowd.lua:15', 'rare_wait']) {
    let found = '';
    const time = await milliseconds(async () => (found = await client.type(`info logical-threads ${text}`)));
    console.log(`  A search for ${text}: ${time.toFixed(0)} ms, "${found}"`);
  }
});
