import { test } from 'vitest';
import { Tally } from '../test/runtimes/dotnet/busy';
import { built, launchOf } from '../test/runtimes/dotnet/dotnet';
import { Client } from '../test/support/client';
import { randomDelays } from '../test/support/pauses';
import { DOTNET_VERSIONS } from '../test/versions/runtimes/dotnet';
import { median, milliseconds } from './measure';

const version = DOTNET_VERSIONS.at(-1)!;
const PAGE = { levels: 20 };

function printTimes(name: string, times: number[]) {
  console.log(`${name}: median ${median(times).toFixed(1)} ms, worst ${Math.max(...times).toFixed(1)} ms`);
}

test('.NET: the first page of a session', async () => {
  const launch = await launchOf(version, built('Stacks'), ['crash']);
  const times: number[] = [];
  for (let session = 0; session < 7; session++) {
    const client = await Client.stoppedAt(launch);
    times.push(await milliseconds(() => client.stack(PAGE)));
    await client.request('disconnect');
  }
  printTimes('.NET, first page', times);
});

test('.NET: 200 random pauses', async () => {
  const launch = await launchOf(version, built('Busy'), ['collect', '0']);
  const client = await Client.stoppedAt(launch, { functions: ['stop_here'] });
  const threadId = client.thread;
  await client.stack();
  await client.breakIn();
  const [tally, delay, times] = [new Tally(), randomDelays(2, 22), [] as number[]];
  while (tally.stacks < 200) {
    await client.request('continue', { threadId });
    await delay();
    await client.move('pause', { threadId });
    times.push(await milliseconds(() => client.stack({ threadId, ...PAGE })));
    tally.add(await client.stack({ threadId }));
  }
  printTimes('.NET, later pages', times);
  console.log(`.NET, pauses: ${tally}`);
});
