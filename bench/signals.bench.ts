/** Faults that a runtime raises on purpose. Each program times its own loop, so starting the debugger does not count. */
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { built, launchOf } from '../test/runtimes/dotnet/dotnet';
import { PURE, Toolchain } from '../test/runtimes/go/toolchain';
import { defaultJdk } from '../test/runtimes/hotspot/java';
import { Client } from '../test/support/client';
import { fixture } from '../test/support/files';
import { DOTNET_VERSIONS } from '../test/versions/runtimes/dotnet';
import { interleave } from './measure';

const COUNT = '3000';

interface Launch {
  program: string;
  args: string[];
  env?: Record<string, string>;
}

const RUNTIMES: Record<string, () => Launch | Promise<Launch>> = {
  // Compiled code would soon test for null, in place of faulting.
  Java: () => defaultJdk().build(['Faults'])(['-Xint'], 'Faults', COUNT),
  '.NET': () => launchOf(DOTNET_VERSIONS.at(-1)!, built('Faults'), [COUNT]),
  Go: async () => ({ program: await new Toolchain().build('faults', { env: PURE }), args: [COUNT] }),
  WebAssembly: () => ({ program: process.execPath, args: [fixture('wasm-faults.cjs'), COUNT] }),
};

function timeIn(output: string, { args }: Launch) {
  const [, caught, microseconds] = /caught (\d+) in (\d+) us/.exec(output) ?? [];
  expect(caught, output).toBe(args.at(-1));
  return Number(microseconds) / 1000;
}

async function underGdb(launch: Launch) {
  const { program, args, env } = launch;
  const commands = ['-ex', 'handle SIGSEGV SIG34 nostop noprint pass', '-ex', 'run'];
  const options = { env: { ...process.env, ...env } };
  const gdb = promisify(execFile)('gdb', ['-nx', '-batch', ...commands, '--args', program, ...args], options);
  gdb.child.stdin?.end();
  return timeIn((await gdb).stdout, launch);
}

async function underFramewright(launch: Launch) {
  const client = await Client.run(launch);
  await client.event('terminated');
  await client.request('disconnect');
  return timeIn(client.output(), launch);
}

test.each(Object.keys(RUNTIMES))('faults in %s', async (name) => {
  const launch = await RUNTIMES[name]();
  await interleave(`3,000 faults that are caught: ${name}`, 9, {
    'gdb, passing every SIGSEGV': () => underGdb(launch),
    Framewright: () => underFramewright(launch),
    // It waits for the hook host, and for the runtime to be recognised.
    'of that, the first fault': () => underFramewright({ ...launch, args: launch.args.with(-1, '1') }),
  });
});
