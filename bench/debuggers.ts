/** The debuggers that are compared, each driven through the same work. */
import { spawn } from 'node:child_process';
import { EventEmitter, once } from 'node:events';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { expect } from 'vitest';
import { cdtAdapter, GDB_WITH_DAP, gdbRelease } from '../scripts/cache.mjs';
import { Client } from '../test/support/client';
import { cli, compile, lineOf } from '../test/support/files';
import { interleave, milliseconds } from './measure';

export const source = join(import.meta.dirname, 'subject.cpp');
export const program = compile(source);
const line = lineOf(source, 'loop');

export interface Debugger {
  /** A step over a line, up to the news of the stop. */
  step(): Promise<unknown>;
  /** Threads, 20 frames, scopes and locals. */
  refresh(): Promise<unknown>;
  close(): Promise<unknown>;
  pid: number;
}

/** Starts a debugger, and runs to the loop. */
export type Start = (depth: number) => Promise<Debugger>;

export function rawGdb() {
  const gdb = spawn('gdb', ['--interpreter=mi3', '-q'], { stdio: ['pipe', 'pipe', 'ignore'] });
  const records = new EventEmitter();
  createInterface({ input: gdb.stdout }).on('line', (text) =>
    records.emit(/^(?:\^|\*stopped)/.exec(text)?.[0] ?? '', text),
  );
  const send = async (command: string, answer = '^'): Promise<string> => {
    gdb.stdin.write(`${command}\n`);
    return (await once(records, answer))[0];
  };
  return {
    send,
    resume: (command: string) => send(command, '*stopped'),
    pid: gdb.pid!,
    close: () => (gdb.stdin.end(), once(gdb, 'exit')),
  };
}

const rawMi: Start = async (depth) => {
  const { send, resume, close, pid } = rawGdb();
  await send(`-file-exec-and-symbols ${program}`);
  await send(`-exec-arguments ${depth}`);
  await send(`-break-insert -t ${source}:${line}`);
  await resume('-exec-run');
  const refresh = async () => {
    for (const command of ['-thread-info', '-stack-list-frames 0 19', '-stack-list-variables --simple-values'])
      await send(command);
  };
  return { step: () => resume('-exec-next'), refresh, close, pid };
};

export const adapter =
  (command: string[], config: (depth: string) => object): Start =>
  async (depth) => {
    const client = new Client({}, cli, command);
    const capabilities = {
      linesStartAt1: true,
      columnsStartAt1: true,
      pathFormat: 'path',
      supportsMemoryReferences: true,
    };
    await client.request('initialize', { adapterID: 'bench', ...capabilities });
    const launched = client.request('launch', { program, ...config(String(depth)) });
    await client.event('initialized');
    await client.setBreakpoints(source, [{ line }]);
    await Promise.all([launched, client.request('configurationDone')]);
    await client.stopped();
    await client.setBreakpoints(source, []);
    let locals = 0;
    return {
      pid: client.adapter.pid!,
      // The client searches its list of events, which would grow.
      step: () => ((client.events.length = 0), client.move('next')),
      async refresh() {
        await client.request('threads');
        const [{ id }] = await client.stack({ startFrame: 0, levels: 20 });
        const { scopes } = await client.request('scopes', { frameId: id });
        locals = 0;
        // gdb's own adapter lists a function's arguments apart from its other variables.
        for (const { name, variablesReference } of scopes)
          if (/^(Local|Arguments)/.test(name)) locals += (await client.children(variablesReference)).length;
      },
      async close() {
        expect(locals).toBeGreaterThanOrEqual(10);
        await Promise.race([client.request('disconnect', { terminateDebuggee: true }), client.exited]);
        client.adapter.kill();
      },
    };
  };

export const FRAMEWRIGHT = [process.execPath, cli, 'dap'];

export const DEBUGGERS: Record<string, Start> = {
  'cdt-gdb-adapter': adapter([process.execPath, cdtAdapter.path], (depth) => ({ arguments: depth })),
  'lldb-dap': adapter(['lldb-dap-19'], (depth) => ({ args: [depth] })),
  'raw MI': rawMi,
  Framewright: adapter(FRAMEWRIGHT, (depth) => ({ args: [depth] })),
};

const newerGdb = join(gdbRelease(GDB_WITH_DAP).programs, 'gdb');

/** gdb's own adapter is complete only in newer releases, so here both run on one of those. */
export const ON_NEWER_GDB: Record<string, Start> = {
  'gdb -i dap': adapter([newerGdb, '-q', '-i', 'dap'], (depth) => ({ args: [depth] })),
  Framewright: adapter(FRAMEWRIGHT, (depth) => ({ args: [depth], miDebuggerPath: newerGdb })),
};

export async function compareStarts(debuggers: Record<string, Start>) {
  const cases = Object.entries(debuggers).map(([name, start]) => [
    name,
    async () => {
      let started: Debugger | undefined;
      const time = await milliseconds(async () => (started = await start(5)).refresh());
      await started!.close();
      return time;
    },
  ]);
  await interleave('Adapter start, breakpoint, refresh', 31, Object.fromEntries(cases));
}

export async function compareAt(
  debuggers: Record<string, Start>,
  depth: number,
  title: string,
  rounds: number,
  time: (one: Debugger) => Promise<number>,
) {
  const running: [string, Debugger][] = [];
  for (const [name, start] of Object.entries(debuggers)) running.push([name, await start(depth)]);
  await interleave(title, rounds, Object.fromEntries(running.map(([name, one]) => [name, () => time(one)])));
  for (const [, one] of running) await one.close();
}

export const compareSteps = (debuggers: Record<string, Start>) =>
  compareAt(debuggers, 5, 'Step over and refresh', 501, (one) => milliseconds(() => one.step().then(one.refresh)));
