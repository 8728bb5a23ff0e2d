/** The tests of asyncio's tasks and of threads' states that every version of CPython must pass. */
import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { describe, expect, test } from 'vitest';
import { Client } from '../support/client';
import { script, type Interpreter } from './cpython-support';
import { crashToCore, guestFrames, nthPrinted, plainNames, printed, type Launch } from './two-runtimes-support';

/** What task_oracle.py prints of each suspended task. */
type Tasks = Record<string, { frames: TracedFrame[]; awaiters: string[] | null }>;
interface TracedFrame {
  call: string;
  column: number | null;
  variables: Record<string, string>;
}

const AT_STOP = { functions: ['native_stop'] };
const DAMAGED_FRAMES = 'Python frames are missing here: their memory is damaged';

const STATUSES = {
  'Task-1': 'waits for gathers',
  gathers: 'waits for a gather of 2',
  groups: 'waits for a TaskGroup of 2',
  limits: 'waits for shields',
  shields: 'waits for waits',
  waits: 'waits for futures in asyncio.wait',
  unborn: 'not started',
  woken: 'ready to run',
  locks: 'waits for a lock',
  gets: 'waits for an item in a queue',
  listens: 'waits for an event',
  yields: 'waits for a future',
  consumes: 'sleeping',
  größe: 'sleeping',
  'in another loop': 'sleeping',
  'of an ended thread': 'sleeping',
  hen: 'deadlock: waits for egg',
  egg: 'deadlock: waits for hen',
  parent: 'deadlock: waits for child',
  child: 'deadlock: waits for parent',
  // One of these two has a time limit.
  patient: 'waits for impatient',
  impatient: 'waits for patient',
};

/** The tasks that await the running one, nearest first, and how. */
const AWAITERS = [
  ['waits', ', through wait'],
  ['shields', ', through shield'],
  ['limits', ', through wait_for'],
  ['groups', ', through TaskGroup'],
  ['gathers', ', through gather'],
  ['Task-1', ''],
];

const isLabel = ({ presentationHint }: DAP.StackFrame) => presentationHint === 'label';
const labelsOf = (rows: DAP.StackFrame[]) => rows.filter(isLabel).map(({ name }) => name);
const beforeLabel = (rows: DAP.StackFrame[]) => (rows.some(isLabel) ? rows.slice(0, rows.findIndex(isLabel)) : rows);

/** The real threads' names, and the tasks by their own. */
async function threadsOf(client: Client) {
  const all: DAP.Thread[] = (await client.request('threads')).threads;
  const isReal = ({ name }: DAP.Thread) => /\[\d+\]|LWP \d/.test(name);
  const tasks = all
    .filter((thread) => !isReal(thread))
    .map(({ id, name }) => {
      const [, title = name, status] = /^(.*?) \((.*)\)$/.exec(name) ?? [];
      return [title, { status, stack: () => client.stack({ threadId: id }) }] as const;
    });
  return { real: all.filter(isReal).map(({ name }) => name), tasks: Object.fromEntries(tasks) };
}

/** Stops at a program's crash. `said` gives what it has printed. */
async function crashed(launch: Launch, where: 'live' | 'core') {
  if (where === 'live') {
    const client = await Client.stoppedAt(launch);
    return { client, said: <T>(kind: string) => nthPrinted<T>(client, kind) };
  }
  const { coreDumpPath, output } = crashToCore(launch);
  const client = await Client.stoppedAt({ program: launch.program, coreDumpPath });
  return { client, said: <T>(kind: string) => Promise.resolve(printed<T>(output, kind)[0]) };
}

async function expectFrames(client: Client, rows: DAP.StackFrame[], frames: TracedFrame[]) {
  expect(guestFrames(rows)).toEqual(frames.map(({ call }) => call));
  for (const [index, { call, column, variables }] of frames.entries()) {
    const isAsyncios = call.includes('/asyncio/');
    expect(rows[index].presentationHint === 'subtle', call).toBe(isAsyncios);
    expect(rows[index].column, call).toBe((column ?? 0) + 1);
    if (!isAsyncios && Object.keys(variables).length > 0)
      expect(await client.locals(rows[index]), call).toMatchObject(variables);
  }
}

/** Holds all that is shown of tasks.py against what it has printed. */
export async function expectTasks(interpreter: Interpreter, kind: string, where: 'live' | 'core') {
  const { client, said } = await crashed(interpreter.python(script('tasks.py'), kind), where);
  const [expected, graph] = [await said<Tasks>('tasks'), await said<string[] | null>('graph')];
  const { real, tasks } = await threadsOf(client);
  expect(real[0]).toMatch(/MainThread (\[\d+\] )?\(runs leaf\b/);
  expect(Object.keys(tasks).sort()).toEqual(Object.keys(expected).sort());
  expect(Object.keys(tasks)[0]).toBe('Task-1');
  expect(Object.fromEntries(Object.entries(tasks).map(([name, { status }]) => [name, status]))).toMatchObject(STATUSES);

  for (const [name, { frames, awaiters }] of Object.entries(expected)) {
    const rows = await tasks[name].stack();
    await expectFrames(client, beforeLabel(rows), frames);
    const [label = ''] = labelsOf(rows);
    const shown = [...label.matchAll(/(?:Awaited by|also) ([\w-]+)/g)].map(([, awaiter]) => awaiter);
    if (awaiters) expect(shown, name).toEqual(awaiters);
  }
  expect(labelsOf(await tasks.shared.stack())).toEqual(['Awaited by first (one of 2 tasks; also second)']);
  expect(labelsOf(await tasks.hen.stack())).toEqual(['Awaited by egg', expect.stringContaining('cyclic')]);

  const stack = await client.stack();
  // From 3.12 on, wait_for is a plain await.
  const how = (text: string) => (interpreter.minor >= 12 && text.endsWith('wait_for') ? '' : text);
  expect(labelsOf(stack)).toEqual([...AWAITERS.map(([name, text]) => `Awaited by ${name}${how(text)}`), 'Resumed by']);
  expect(plainNames(beforeLabel(stack)).slice(0, 3)).toEqual(['native_crash', '[py] crash', '[py] leaf']);
  const callers = stack.slice(stack.findIndex(isLabel), stack.findLastIndex(isLabel)).filter((row) => !isLabel(row));
  await expectFrames(
    client,
    callers,
    AWAITERS.flatMap(([name]) => expected[name].frames),
  );
  // The call graph leaves out generators.
  if (interpreter.minor >= 14)
    expect(guestFrames(callers).filter((call) => !call.startsWith('__await__'))).toEqual(graph);
  const inGather = callers.find(({ name }) => name === '[py] in_gather');
  expect((await client.evaluate('level', 'watch', inGather)).result).toBe('1');
  expect(await client.problems()).toEqual([]);
}

export function testTasks(interpreter: () => Interpreter) {
  describe("asyncio's tasks", () => {
    test.each([
      ['native', 'live'],
      ['native', 'core'],
      ['pure', 'live'],
    ] as const)("match Python's own report (%s, %s)", (kind, where) => expectTasks(interpreter(), kind, where));

    test('end with a label where they are damaged, await themselves or have no frames', async () => {
      const client = await Client.stoppedAt(interpreter().python(script('odd_tasks.py'), 'damaged'), AT_STOP);
      const names = plainNames(await client.stack());
      expect(names.slice(names.indexOf('Awaited by wild'), names.indexOf('Resumed by'))).toEqual([
        'Awaited by wild',
        DAMAGED_FRAMES,
        '[py] wait_on',
        'The chain of waiting calls is damaged, and ends here',
      ]);
      const { tasks } = await threadsOf(client);
      expect(plainNames(await tasks.looped.stack())).toEqual([DAMAGED_FRAMES, '[py] victim', '[py] wait_on']);
      expect(plainNames(await tasks.foreign.stack())).toEqual([expect.stringMatching(/^Frames may be missing here/)]);
      expect(await client.problems()).toEqual([]);
    });
  });
}

/** For 3.12 and later. */
export function testEagerTasks(interpreter: () => Interpreter) {
  test('an eager task runs within its starter, whose awaiters follow', async () => {
    const client = await Client.stoppedAt(interpreter().python(script('odd_tasks.py'), 'eager'), AT_STOP);
    const { tasks } = await threadsOf(client);
    expect(Object.keys(tasks).sort()).toEqual(Object.keys(await nthPrinted<Tasks>(client, 'tasks')).sort());
    expect(tasks['eager sleeper'].status).toBe('sleeping');
    const names = plainNames(await client.stack());
    expect(names.slice(names.indexOf('[py] starter'), names.indexOf('Resumed by'))).toEqual([
      '[py] starter',
      'Awaited by Task-1',
      '[py] eager',
    ]);
  });
}

export function testThreadStates(interpreter: () => Interpreter, places: ('live' | 'core')[] = ['live']) {
  test.each(places)("threads' names tell who holds and awaits the GIL, an RLock or a thread (%s)", async (where) => {
    const { client, said } = await crashed(interpreter().python(script('waiting.py')), where);
    const ids = await said<Record<string, number>>('ids');
    const { real } = await threadsOf(client);
    const parts = real.map((one) => /^(.*?)(?: \(((?!LWP).*)\))?$/.exec(one)!);
    const statusOf = (name: string) => {
      const [, title, status] = parts.find(([, one]) => new RegExp(`\\b${ids[name]}\\b`).test(one))!;
      expect(title).toContain(name);
      return { title, status };
    };
    const [main, left, right, inverter] = ['MainThread', 'left', 'right', 'inverter'].map(statusOf);
    expect(left.status).toBe(`deadlock: waits for an RLock, held by ${right.title}`);
    expect(right.status).toBe(`deadlock: waits for an RLock, held by ${left.title}`);
    expect(statusOf('joiner').status).toBe(`waits for ${left.title}`);
    expect(statusOf('größe').status).toBe(`waits for an RLock, held by ${main.title}`);
    // These two have a time limit between them.
    expect(statusOf('patient').status).toBe(`waits for an RLock, held by ${statusOf('impatient').title}`);
    expect(statusOf('impatient').status).toBe(`waits for ${statusOf('patient').title}`);

    const forMutex = `waits for mutex guard, held by ${inverter.title}`;
    expect([main.status, inverter.status]).toEqual(
      interpreter().hasGil
        ? [`deadlock: holds the GIL; ${forMutex}`, `deadlock: waits for the GIL, held by ${main.title}`]
        : [forMutex, undefined],
    );
  });
}
