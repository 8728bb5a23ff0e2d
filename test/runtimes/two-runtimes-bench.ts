/** Timings and random pauses, for the benchmarks of CPython and LuaJIT and the tests of CPython's versions. */
import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { Client } from '../support/client';
import { randomDelays } from '../support/pauses';
import { reachesRoot } from '../versions/trace';
import { guestFrames, nthPrinted, type Launch } from './two-runtimes-support';

const SESSIONS = 5;
const LATER_STOPS = 20;
const PAUSES = 200;

export const median = (times: number[]) => times.toSorted((a, b) => a - b)[times.length >> 1].toFixed(1);

/** From the `stopped` event to the first 20 rows. The first stop of a session also starts the hook host. */
export async function timeStops(title: string, launch: Launch) {
  const first: number[] = [];
  const later: number[] = [];
  for (let session = 0; session < SESSIONS; session++) {
    const client = await Client.stoppedAt(launch, { functions: ['native_stop'] });
    for (let stop = 0; stop <= LATER_STOPS; stop++) {
      const start = performance.now();
      const page = await client.stack({ levels: 20 });
      (stop === 0 ? first : later).push(performance.now() - start);
      if (guestFrames(page).length === 0) throw new Error(`${title}: the page is not decorated`);
      await client.move('continue');
    }
    await client.request('disconnect');
  }
  console.log(`${title}: first stop ${median(first)} ms, later stops ${median(later)} ms`);
}

/**
 * Pauses a program that has printed every stack that it can have, and sorts what is shown by them.
 * Only files and lines are compared. `prepare` runs before the first pause.
 */
export async function judgePauses(launch: Launch, prepare?: (client: Client) => Promise<unknown>) {
  const client = await Client.run(launch);
  const places = (frames: string[]) =>
    frames.map((frame) => frame.replace(/^.* \//, '/')).filter((place) => !place.includes('oracle.'));
  const seen = (await nthPrinted<string[][]>(client, 'stacks')).map(places);
  await prepare?.(client);
  const possible = new Set(seen.flatMap((stack) => stack.map((_, level) => stack.slice(level).join())));

  const judge = (stack: DAP.StackFrame[]) => {
    const frames = guestFrames(stack);
    const shown = places(frames);
    const isDoubtful = frames[0]?.includes(' (line uncertain');
    const labels = stack.filter(({ presentationHint }) => presentationHint === 'label');
    if (labels.some(({ name }) => /^(Python|Lua) frames/.test(name))) return 'said that frames are missing';
    if (!possible.has(shown.slice(isDoubtful ? 1 : 0).join())) return 'false';
    if (labels.length > 0) return 'said that native frames are missing';
    if (!reachesRoot(stack.map(({ name }) => name))) return 'did not reach the root';
    return isDoubtful ? 'right, with the top line marked' : 'exact';
  };
  const counts: Record<string, number> = {};
  const delay = randomDelays(1, 11);
  for (let pause = 0; pause < PAUSES; pause++) {
    await delay();
    await client.move('pause');
    const stack = await client.stack();
    const verdict = judge(stack);
    counts[verdict] = (counts[verdict] ?? 0) + 1;
    if (!/^(exact|right)/.test(verdict)) {
      console.log(
        verdict,
        stack.map((row) => `${row.name}:${row.line} ${row.instructionPointerReference}`).join(' < '),
      );
    }
    await client.request('continue', { threadId: client.thread });
  }
  return counts;
}

export async function countPauses(title: string, launch: Launch) {
  console.log(`${title}, ${PAUSES} pauses:`, await judgePauses(launch));
}
