/** A server that we start for gdb to connect to: gdbserver, OpenOCD, QEMU and the like. */
import { existsSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import type { Writable } from 'node:stream';
import { setTimeout as delay } from 'node:timers/promises';
import { stripVTControlCharacters } from 'node:util';
import { messageOf } from '../../common/errors';
import { within } from '../../common/waiting';
import { HelperProcess, type HelperEnd } from '../../gdb/process/helper';
import { Throttle } from '../../gdb/process/throttle';
import type { ServerConfig, ServerStream } from '../config/server';

const LAST_WORDS = { length: 2000, lines: 12 };
const MAX_LINE = 4096;
/** gdb may notice the end of a server before we do. */
const END_WAIT = 300;
const READY_POLL = 20;

export class DebugServer {
  /** Resolves, with a message, if the server ends badly before it is asked to. */
  readonly failed: Promise<string>;
  private readonly process: HelperProcess;
  private readonly throttle: Throttle;
  private readonly name: string;
  private readonly startedAt = performance.now();
  /** The streams on which "serverStarted" has matched, whether they count or not. */
  private readonly matched = new Set<ServerStream>();
  private isReady = false;
  private isStopping = false;
  private end: HelperEnd | undefined;
  private recent = '';

  /** The server waits while `outlet`, where `onOutput` puts its text, is full. */
  constructor(
    private readonly config: ServerConfig,
    outlet: Writable,
    private readonly onOutput: (text: string) => void,
  ) {
    this.name = `The debug server ${basename(config.path)}`;
    this.process = new HelperProcess(config.path, config.args, { cwd: config.cwd });
    this.throttle = new Throttle(() => outlet, 0);
    for (const stream of ['stdout', 'stderr'] as const) this.follow(stream);
    this.failed = new Promise((resolve) => {
      void this.process.ended.then((end) => {
        this.end = end;
        if (end.hasFailed && !this.isStopping) resolve(this.withLastWords(`${this.name} ${end.how}.`));
      });
    });
  }

  /** Waits until gdb can connect. `address` is where it will, if that is known. */
  async ready(address: string | undefined): Promise<void> {
    const { started, timeout, cwd } = this.config;
    // gdb keeps trying a port by itself, but not a socket or a device.
    const path = address && !address.includes(':') ? resolve(cwd, address) : undefined;
    while (started ? !this.isReady : path && !existsSync(path)) {
      // A script that has left the server in the background has ended too, but its output has not.
      const isGone = this.end && (this.end.hasFailed || (started && this.process.child.stderr.closed));
      if (this.isStopping) throw new Error('The debug session has ended.');
      if (isGone) throw new Error(this.withLastWords(`${this.name} ${this.end?.how} before it was ready.`));
      if (performance.now() - this.startedAt > timeout) throw new Error(this.withLastWords(this.explainTimeout(path)));
      await delay(READY_POLL);
    }
  }

  /** Runs work that talks to the server. If either fails, the error has the server's last words. */
  async during(work: Promise<void>): Promise<void> {
    const failure = await Promise.race([work.catch((error: unknown) => ({ error })), this.failed]);
    if (failure === undefined) return;
    if (typeof failure === 'string') throw new Error(failure);
    const { error } = failure;
    await this.failure();
    const told = this.withLastWords(`${this.name} ${this.end?.how ?? 'was still running'}.`);
    throw this.isStopping ? error : new Error(`${messageOf(error)}\n${told}`, { cause: error });
  }

  /** For when gdb has lost the server: the message of `failed`, if that comes soon. */
  async failure(): Promise<string | undefined> {
    return (await within(END_WAIT, this.failed)) ? this.failed : undefined;
  }

  stop(): Promise<void> {
    this.isStopping = true;
    this.throttle.release();
    return this.process.stop();
  }

  private follow(name: ServerStream): void {
    const { started } = this.config;
    const stream = this.process.child[name];
    let unfinished = '';
    stream.setEncoding('utf8').on('data', (text: string) => {
      this.recent = (this.recent + text).slice(-LAST_WORDS.length);
      this.onOutput(text);
      if (!started || this.isReady) return;
      // An unfinished line counts too, as in "Waiting for GDB connection...".
      const lines = (unfinished + text).split(/\r\n?|\n/);
      unfinished = lines.at(-1)?.slice(-MAX_LINE) ?? '';
      if (lines.some((line) => started.pattern.test(stripVTControlCharacters(line)))) this.matched.add(name);
      this.isReady = started.streams.some((one) => this.matched.has(one));
    });
    this.throttle.govern(stream);
  }

  private explainTimeout(path: string | undefined): string {
    const { started, timeout } = this.config;
    const [other] = this.matched;
    if (other) {
      const key = other === 'stdout' ? 'filterStdout' : 'filterStderr';
      return `${this.name} printed what "serverStarted" matches, but on ${other}. Set "${key}": true.`;
    }
    const [missed, key] = started
      ? [`printed nothing that matches ${String(started.pattern)}`, 'serverStarted']
      : [`did not create ${path}`, 'miDebuggerServerAddress'];
    return `${this.name} ${missed} in ${timeout} ms. Correct "${key}", or raise "serverLaunchTimeout".`;
  }

  private withLastWords(sentence: string): string {
    const lines = stripVTControlCharacters(this.recent).split(/[\r\n]+/);
    const words = lines.filter((line) => line.trim()).slice(-LAST_WORDS.lines);
    return words.length > 0 ? `${sentence} Its last words:\n${words.join('\n')}` : `${sentence} It printed nothing.`;
  }
}
