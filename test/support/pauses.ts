/** Picks the moments at which a test pauses a running program. */
import { randomInt } from 'node:crypto';
import { setTimeout } from 'node:timers/promises';
import { Random } from './random';

/**
 * Gives a function that waits a random time in a range of milliseconds. The seed is printed, and
 * FRAMEWRIGHT_PAUSE_SEED sets it again. That repeats the delays; the program's own speed still varies.
 */
export function randomDelays(least: number, most: number): () => Promise<void> {
  const given = process.env.FRAMEWRIGHT_PAUSE_SEED;
  if (given && !/^\d+$/.test(given)) throw new Error(`FRAMEWRIGHT_PAUSE_SEED must be a whole number, not "${given}".`);
  const seed = given ? Number(given) : randomInt(2 ** 32);
  console.log(`Pausing at random, with FRAMEWRIGHT_PAUSE_SEED=${seed}`);
  const random = new Random(seed);
  return () => setTimeout(least + random.below(most - least + 1));
}
