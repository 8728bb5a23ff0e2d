/** What the tests of dying processes and the random walks share. */
import { readdirSync, readlinkSync } from 'node:fs';
import { expect, onTestFinished } from 'vitest';
import { freeAddress } from '../starting/support';
import { Client } from '../support/client';
import { scratch } from '../support/files';
import { descendants, isAlive } from '../support/processes';

export type Victim = 'program' | 'child' | 'gdb' | 'host' | 'server' | 'adapter';

/** What the user must be told of a death that ends the session. */
export const LAST_MESSAGES: Partial<Record<Victim, RegExp>> = {
  program: /The program was ended by SIGKILL/,
  gdb: /gdb was ended by SIGKILL/,
  server: /The debug server gdbserver was ended by SIGKILL/,
};

/** gdb's last words if a parent is killed as it forks, which docs/limits.md tells of. */
const ABORT_AT_FORK = /gdb was ended by SIGABRT\.\n.*No such process[^]*?gdb\/bugs\//g;

/** Words that show a fault of ours, or one of gdb's that we have not explained. */
export const INTERNAL_WORDS = /undefined|Python Exception|Traceback|internal|ptrace|gdb exited/;

export async function underOurServer(program: string) {
  const address = await freeAddress();
  return {
    program,
    debugServerPath: 'gdbserver',
    debugServerArgs: [address, program],
    serverStarted: 'Listening on port',
    miDebuggerServerAddress: address,
    setupCommands: ['set sysroot /'],
  };
}

function folderOf(pid: number) {
  try {
    return readlinkSync(`/proc/${pid}/cwd`);
  } catch {
    return undefined;
  }
}

/** A session in folders of its own, so that all that it leaves behind can be found. */
export class MortalSession {
  readonly cwd = scratch();
  private readonly temporary = scratch();
  readonly client = new Client({ TMPDIR: this.temporary });
  private readonly seen = new Set<number>();

  constructor() {
    onTestFinished(() => this.survivors().forEach((pid) => process.kill(pid, 'SIGKILL')));
  }

  /** Whether there was such a process. The program must have started. */
  kill(victim: Victim) {
    const adapter = this.client.adapter.pid!;
    const all = descendants(adapter);
    for (const { pid } of all) this.seen.add(pid);
    const named = (command: RegExp) => all.find((one) => command.test(one.command))?.pid;
    const server = named(/^\S*gdbserver /);
    const program = server
      ? descendants(server)[0]?.pid
      : this.client.events.find(({ event }) => event === 'process')?.body.systemProcessId;
    const child = victim === 'child' ? descendants(program).find(({ pid }) => isAlive(pid))?.pid : undefined;
    const pid = { adapter, server, program, child, gdb: named(/^\S*gdb /), host: named(/host\.js/) }[victim];
    try {
      return pid !== undefined && process.kill(pid, 'SIGKILL');
    } catch {
      // A child may just have ended by itself.
      return false;
    }
  }

  /** For a death that ends the session. It must do so by itself, with no request. */
  async expectEnd(victim: Victim, mayAbortGdb = false) {
    const { client } = this;
    if (victim !== 'adapter') {
      await expect.poll(() => client.events.map(({ event }) => event)).toContain('terminated');
      if (!mayAbortGdb || !client.output().match(ABORT_AT_FORK))
        expect(client.output()).toMatch(LAST_MESSAGES[victim]!);
      await expect.poll(() => client.responses, { message: 'answers' }).toBe(client.seq);
    }
    await this.expectNothingLeft();
  }

  async expectNothingLeft() {
    const { client } = this;
    for (const { pid } of descendants(client.adapter.pid!)) this.seen.add(pid);
    client.adapter.stdin.end();
    await client.exited;
    await expect.poll(() => this.survivors(), { message: 'processes' }).toEqual([]);
    await expect.poll(() => readdirSync(this.temporary), { message: 'temporary files' }).toEqual([]);
    const said = [client.output('stderr'), ...client.failures].join('\n');
    expect(said.replace(ABORT_AT_FORK, '')).not.toMatch(INTERNAL_WORDS);
    expect(client.output('console')).not.toContain('Python Exception');
  }

  /** An orphan is nobody's descendant, but it is still in our folder. */
  private survivors() {
    const pids = readdirSync('/proc').map(Number).filter(Number.isInteger);
    return pids.filter((pid) => (this.seen.has(pid) || folderOf(pid) === this.cwd) && isAlive(pid));
  }
}
