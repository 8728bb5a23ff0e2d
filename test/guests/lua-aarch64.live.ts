/** LuaJIT's debugger on an emulated AArch64 machine. It takes many minutes, so only named versions run. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { Client } from '../support/client';
import { cli, scratch, write } from '../support/files';
import { site } from '../support/site';
import { chosenVersions, homeOf, isNamed } from '../versions/chosen';
import { shellLine, systemWith, useMachine } from '../versions/machine';
import { LUAJIT_VERSIONS } from '../versions/runtimes/luajit';
import { testBreakpoints, testChildren, testEmbedders, testExpressions, testSteps } from './lua-suite';
import { mark, source, where } from './lua-support';

const LUAJIT = '/usr/bin/luajit';

describe.each(isNamed ? chosenVersions(LUAJIT_VERSIONS.filter((row) => row.source.system)) : [])('%s', (name) => {
  // The cross compiler links only with the libraries of its own release.
  const isEmbedded = name.includes('debian-12');
  const system = isEmbedded ? systemWith('luajit libluajit-5.1-dev', 'bookworm') : systemWith('luajit', 'trixie');
  let libraries: string;
  useMachine(system);
  beforeAll(async () => {
    libraries = join(await homeOf(system), 'usr/lib/aarch64-linux-gnu');
  });
  for (const tests of [testBreakpoints, testSteps, testExpressions, testChildren]) tests(() => LUAJIT);
  if (isEmbedded) testEmbedders(() => [`-L${libraries}`]);

  test('an attached program stops, and runs on after a detach', async () => {
    const [pidFile, statusFile] = ['pid', 'status'].map((file) => write(join(scratch(), file), ''));
    const script = `${shellLine([LUAJIT, source('ticks.lua')])} </dev/null >/run/output &
      until grep -q ready /run/output; do sleep 0.1; done; echo $! >${pidFile}
      ${shellLine([site.node, cli, 'dap'])}
      for turn in 1 2; do sleep 1; cat /proc/$!/status; done >/run/status; cat /run/status >${statusFile}`;
    const client = new Client({}, cli, site.command(['sh', '-c', script]));
    await expect.poll(() => readFileSync(pidFile, 'utf8'), { timeout: 300_000 }).toMatch(/\n/);
    await client.launch({ processId: Number(readFileSync(pidFile, 'utf8')) });
    await mark(client, 'ticks.lua', { tick: { condition: 'count % 2 == 0' } });
    await client.request('configurationDone');
    await client.stopped();
    expect([await where(client), (await client.evaluate('count % 2')).result]).toEqual(['tick', '0']);
    await client.request('disconnect');
    await client.exited;
    const status = readFileSync(statusFile, 'utf8');
    const [before, after] = [...status.matchAll(/^voluntary_ctxt_switches:\s*(\d+)/gm)].map(([, count]) => +count);
    expect(status).toMatch(/^TracerPid:\s*0$/m);
    expect(after).toBeGreaterThan(before + 20);
  });
});
