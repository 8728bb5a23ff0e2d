import { test } from 'vitest';
import { launchOf, runWith } from './lua-support';
test('x', async () => {
  const c = await runWith(launchOf('/usr/bin/luajit', 'steps.lua'), 'steps.lua', { start: {} });
  await c.stopped().catch(() => 0);
  console.log(JSON.stringify(c.events.filter(e=>['breakpoint','output','stopped'].includes(e.event)), null, 0));
  console.log(await c.names().catch(()=>0));
});
