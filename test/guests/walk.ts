/**
 * A seeded random walk of steps through a script and its C code. The program runs alone first, and that run's trace says
 * where each step must end. FRAMEWRIGHT_WALK_SEED chooses another walk, and FRAMEWRIGHT_WALK_STEPS a longer one.
 *
 * Before a line of the program does anything else, it appends `FILE LINE DEPTH` to the file that WALK_TRACE names, with
 * no buffering: the length of that file tells how far the program has come. Besides:
 * - What records must be no code of the user's to Step Into: a macro, or a function without lines or source.
 * - A line makes at most one call that records, and does not run twice in a row.
 * - The outermost call goes on for longer than the walk. It has as many rounds as WALK_ROUNDS says.
 */
import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect } from 'vitest';
import { Client } from '../support/client';
import { scratch, write } from '../support/files';
import { start } from '../support/processes';
import { Random } from '../support/random';
import { site } from '../support/site';
import { describePosition, Trace, type Position, type Step } from './walk-trace';

const SEED = Number(process.env.FRAMEWRIGHT_WALK_SEED ?? 1);
const STEPS = Number(process.env.FRAMEWRIGHT_WALK_STEPS ?? 80);
/** Step Into is likeliest, or the walk would seldom get deep. */
const CHOICES: Step[] = ['stepIn', 'stepIn', 'stepIn', 'stepIn', 'stepIn', 'next', 'next', 'stepOut'];
/** The walk goes on until it has made each of these. */
const CROSSINGS = ['into C', 'into the script', 'back to C', 'back to the script'];

interface Launch {
  program: string;
  args: string[];
  cwd?: string;
  env?: Record<string, string>;
}

/** `sources` are the files whose lines record themselves. */
export async function expectWalk(launch: Launch, sources: string[]) {
  const [alone, debugged] = ['alone', 'debugged'].map((name) => write(join(scratch(), name), ''));
  const envFor = (path: string) => ({ ...launch.env, WALK_TRACE: path, WALK_ROUNDS: String(Math.max(STEPS, 100)) });
  await runAlone({ ...launch, env: envFor(alone) });
  const trace = new Trace(readFileSync(alone, 'utf8'));

  const client = new Client();
  await client.launch({ ...launch, env: envFor(debugged) });
  const [file, line] = trace.stacks[0][0].split(':');
  const first = sources.find((path) => basename(path) === file)!;
  await client.setBreakpoints(first, [{ line: Number(line) }]);
  await client.request('configurationDone');
  await client.stopped();
  await client.setBreakpoints(first, []);

  console.log(`The walk through ${file} has the seed ${SEED}.`);
  await walk(client, trace, () => positionOf(client, sources, debugged));
  expect(await client.runToExit()).toBe(0);
  expect(readFileSync(debugged, 'utf8') === readFileSync(alone, 'utf8'), 'The program ran as it does alone').toBe(true);
  expect(await client.problems()).toEqual([]);
}

async function runAlone({ program, args, cwd, env = {} }: Launch) {
  const settings = Object.entries(env).map(([name, value]) => `${name}=${value}`);
  // The machine's shell has an `env` of its own, which lacks -C.
  const [command, ...rest] = site.command(['/usr/bin/env', ...(cwd ? ['-C', cwd] : []), ...settings, program, ...args]);
  // An emulated machine ends when its input does, so that stays open.
  expect(await start(command, rest, { stdio: 'pipe' }).finished).toMatchObject({ code: 0 });
}

async function walk(client: Client, trace: Trace, position: () => Promise<Position>) {
  const random = new Random(SEED);
  const missing = new Set(CROSSINGS);
  const log: string[] = [];
  let from = await position();
  expect(from).toEqual({ recorded: 0, calls: trace.stacks[0] });
  while (log.length < STEPS || missing.size > 0) {
    const step = random.pick(CHOICES.filter((one) => one !== 'stepOut' || from.calls.length > 1));
    const goal = trace.goal(from, step);
    if (!goal) throw new Error(`The program is too short for the walk of seed ${SEED}. It lacks: ${[...missing]}`);
    const fail = (what: string): never => {
      const title = `Step ${log.length + 1} of seed ${SEED}, ${step} with the goal ${describePosition(goal)}: ${what}`;
      throw new Error([title, 'The steps before it:', ...log.slice(-6)].join('\n'));
    };
    const { reason } = await client.move(step).catch((error: Error) => fail(error.message));
    const to = await position();
    if (reason !== 'step' || !trace.allows(from, step, to)) fail(`"${reason}" at ${describePosition(to)}`);
    log.push(`${step} to ${describePosition(to)}`);
    missing.delete(crossingOf(from, to));
    from = to;
  }
}

/** A top row in any other file counts too, and so fails the check. */
async function positionOf(client: Client, sources: string[], tracePath: string): Promise<Position> {
  const rows = (await client.stack()).filter(
    ({ source }, index) => index === 0 || sources.includes(source?.path ?? ''),
  );
  const calls = rows.map(({ name, source, line }) => `${source?.path ? basename(source.path) : name}:${line}`);
  return { recorded: readFileSync(tracePath, 'utf8').split('\n').length - 1, calls: calls.reverse() };
}

function crossingOf(from: Position, to: Position) {
  const [wasNative, isNative] = [from, to].map(({ calls }) => /\.(c|cc|cpp):/.test(calls.at(-1)!));
  if (wasNative === isNative) return '';
  return `${to.calls.length > from.calls.length ? 'into' : 'back to'} ${isNative ? 'C' : 'the script'}`;
}
