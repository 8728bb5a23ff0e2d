import { execFile } from 'node:child_process';
import { closeSync, constants, openSync, readSync, writeSync } from 'node:fs';
import type { Duplex, Readable, Writable } from 'node:stream';
import { StringDecoder } from 'node:string_decoder';
import { ReadStream } from 'node:tty';
import type { Bridge } from '../bridge';
import { unlessRefused, type Gdb } from '../gdb';
import { EmptyInput } from './empty-input';
import { startKeeper } from './keeper';
import { ANSWER_DESCRIPTOR } from './side-stream';
import { Throttle } from './throttle';

const MASTER = 3;
const PIPE = 4;
const EMPTY_INPUT = 6;
const INPUT_RETRY = 20;
/** More than a pseudo-terminal buffers; it bounds a drain when a child of the program goes on writing. */
const MAX_DRAIN = 1024 * 1024;

/** How the program's standard streams are to be connected. */
export interface Streams {
  terminal: string;
  /** In the shell's syntax. */
  redirections: string;
  /** The TERM of the editor's terminal, if the program is shown there. */
  type?: string;
}

/**
 * Carries the program's input and output, apart from the MI stream. It is a pseudo-terminal, so that the C library
 * flushes each line and the user sees it by the next stop; without the bridge it is a pipe.
 */
export class ProgramTerminal {
  private readonly master = openMaster();
  private readonly decoder = new StringDecoder();
  private reader: ReadStream | undefined;
  private slave: number | undefined;
  private path: string | undefined;
  private pipe: Duplex | undefined;
  private size: string[] | undefined;
  private drainBuffer: Buffer | undefined;
  private closed = false;
  /** The editor's terminal, if the program has one. */
  private relay: Duplex | undefined;
  private relayType: string | undefined;
  private isMidLine = false;
  private readonly emptyInput: EmptyInput | undefined;
  private readonly throttle = new Throttle(() => (this.relay?.writable ? this.relay : this.outlet), 0);

  /** `outlet` is where `onOutput` puts the text that no terminal of the editor's shows. */
  constructor(
    private readonly onOutput: (text: string, isShown: boolean) => void,
    private readonly outlet: Writable,
    onEmptyInputRead?: () => void,
  ) {
    this.emptyInput = onEmptyInputRead && new EmptyInput(onEmptyInputRead);
  }

  get inherit(): (number | 'pipe' | 'ignore')[] {
    return [this.master ?? 'ignore', 'pipe', this.emptyInput?.descriptor ?? 'ignore'];
  }

  /** Joins the program's streams to a terminal of the editor's. Call it before `connect`. */
  showIn(relay: Duplex, type: string | undefined): void {
    this.emptyInput?.close();
    this.relayType = type;
    this.relay = relay.on('error', () => undefined).pause();
    relay.on('data', (bytes: Buffer) => this.type(bytes));
  }

  async connect(gdb: Gdb, bridge: Bridge | undefined): Promise<Streams> {
    // Nobody can type into the Debug Console, so a read must end rather than wait.
    const input = this.relay ? '' : this.emptyInput?.descriptor === undefined ? '</dev/null' : `<&${EMPTY_INPUT}`;
    const common = [input, ...[MASTER, PIPE, ANSWER_DESCRIPTOR, EMPTY_INPUT].map((one) => `${one}>&-`)].join(' ');
    const terminal =
      this.master !== undefined &&
      bridge &&
      (await unlessRefused(bridge.call('unlock_terminal', { descriptor: MASTER }), ''));
    if (!terminal || this.master === undefined || this.closed) {
      this.pipe = this.read(gdb.process.pipe(PIPE)).on('drain', () => this.relay?.resume());
      this.relay?.resume();
      return { terminal: '/dev/null', redirections: `<&${PIPE} >&${PIPE} 2>&1 ${common}` };
    }
    // While nobody has the slave open, reading the master is an error.
    this.slave = openSync(terminal, constants.O_RDWR | constants.O_NOCTTY);
    this.reader = this.read(new ReadStream(this.master));
    this.path = terminal;
    this.relay?.resume();
    await this.applySize();
    return { terminal, redirections: common, type: this.relayType };
  }

  /** Writes a line of our own to the editor's terminal, if the program has one. */
  note(line: string): void {
    this.drain();
    if (this.closed || !this.relay?.writable) return;
    this.relay.write(`${this.isMidLine ? '\n' : ''}${line}\n`);
    this.isMidLine = false;
  }

  resize(rows: number, columns: number): void {
    this.size = ['rows', String(rows), 'columns', String(columns)];
    void this.applySize();
  }

  /** Passes on all that the program has written, so that it comes before the news of a stop or an exit. */
  drain(): void {
    this.readAll();
    this.emptyInput?.check();
  }

  private readAll(): void {
    const source = this.reader ?? this.pipe;
    if (!source || this.closed) return;
    // A paused stream may have read ahead. This hands that to its listeners.
    while (source.readableLength > 0 && source.read() !== null);
    const descriptor = this.pipe ? descriptorOf(this.pipe) : this.master;
    if (descriptor === undefined) return;
    const buffer = (this.drainBuffer ??= Buffer.allocUnsafe(8192));
    // The last read always fails, at every stop, and the error's stack would cost more than the read.
    const { stackTraceLimit } = Error;
    Error.stackTraceLimit = 0;
    try {
      for (let total = 0, count = 1; count > 0 && total < MAX_DRAIN; total += count) {
        count = readSync(descriptor, buffer);
        this.emit(buffer.subarray(0, count));
      }
    } catch {
      // Nothing more to read.
    }
    Error.stackTraceLimit = stackTraceLimit;
  }

  /** For a program that is to run on without us. Its output then goes to the editor's terminal, or nowhere. */
  handOver(): void {
    const programEnd = this.pipe ?? (this.reader && this.master);
    if (this.closed || programEnd === undefined || this.pipe?.destroyed) return;
    this.drain();
    const relay = this.relay?.writable ? this.relay : undefined;
    startKeeper(programEnd, relay);
    // The keeper has made the descriptors blocking, so we must not touch them again.
    this.closed = true;
    this.pipe?.destroy();
    relay?.destroy();
    this.closeDescriptors();
  }

  close(): void {
    if (this.closed) return;
    this.drain();
    this.closed = true;
    this.relay?.end();
    this.closeDescriptors();
  }

  private closeDescriptors(): void {
    this.emptyInput?.close();
    if (this.reader) this.reader.destroy();
    else if (this.master !== undefined) closeSync(this.master);
    if (this.slave !== undefined) closeSync(this.slave);
  }

  private read<S extends Readable>(source: S): S {
    source.on('data', (chunk: Buffer) => this.emit(chunk)).on('error', () => undefined);
    this.throttle.govern(source);
    return source;
  }

  /** The relay is not read while the program is behind with its input. */
  private type(bytes: Buffer): void {
    if (this.closed) return;
    if (this.pipe) return void (this.pipe.write(bytes) || this.relay?.pause());
    let rest = bytes;
    try {
      if (this.master !== undefined) rest = bytes.subarray(writeSync(this.master, bytes));
    } catch {
      // The terminal is full until the program reads.
    }
    if (rest.length === 0) return void this.relay?.resume();
    this.relay?.pause();
    setTimeout(() => this.type(rest), rest === bytes ? INPUT_RETRY : 0);
  }

  private applySize(): Promise<unknown> {
    const { path, size } = this;
    return new Promise((done) => (path && size ? execFile('stty', ['-F', path, ...size], done) : done(undefined)));
  }

  private emit(bytes: Buffer): void {
    const relay = this.relay?.writable ? this.relay : undefined;
    // A copy, since `drain` uses its buffer again.
    relay?.write(Buffer.from(bytes));
    const output = this.decoder.write(bytes);
    if (output) this.isMidLine = !output.endsWith('\n');
    if (output) this.onOutput(output, relay !== undefined);
  }
}

/** Node has no public way to read a socket without waiting. Nothing once it has closed. */
function descriptorOf(socket: Duplex): number | undefined {
  return (socket as { _handle?: { fd?: number } })._handle?.fd;
}

function openMaster(): number | undefined {
  try {
    return openSync('/dev/ptmx', constants.O_RDWR | constants.O_NOCTTY | constants.O_NONBLOCK);
  } catch {
    return undefined;
  }
}
