import { execFile } from 'node:child_process';
import { closeSync, constants, openSync, readSync, writeSync } from 'node:fs';
import type { Duplex } from 'node:stream';
import { StringDecoder } from 'node:string_decoder';
import { ReadStream } from 'node:tty';
import type { Bridge } from './bridge';
import { unlessRefused, type Gdb } from './gdb';

const MASTER = 3;
const PIPE = 4;
const INPUT_RETRY = 20;
/** More than a pseudo-terminal buffers; it bounds a drain when a child of the program goes on writing. */
const MAX_DRAIN = 1024 * 1024;

/** How the program's standard streams are to be connected. */
export interface Streams {
  terminal: string;
  /** In the shell's syntax. */
  redirections: string;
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
  private input = Buffer.alloc(0);
  private size: string[] | undefined;
  private drainBuffer: Buffer | undefined;
  private closed = false;

  constructor(private readonly onOutput: (text: string) => void) {}

  get inherit(): (number | 'pipe' | 'ignore')[] {
    return [this.master ?? 'ignore', 'pipe'];
  }

  async connect(gdb: Gdb, bridge: Bridge | undefined, hasInput: boolean): Promise<Streams> {
    // Nobody can type into the Debug Console, so a read must end rather than wait.
    const common = `${hasInput ? '' : '</dev/null'} ${MASTER}>&- ${PIPE}>&-`;
    const terminal =
      this.master !== undefined &&
      bridge &&
      (await unlessRefused(bridge.call('unlock_terminal', { descriptor: MASTER }), ''));
    if (!terminal || this.master === undefined || this.closed) {
      this.pipe = gdb.process
        .pipe(PIPE)
        .on('data', (chunk: Buffer) => this.emit(chunk))
        .on('error', () => undefined);
      this.flushInput();
      return { terminal: '/dev/null', redirections: `<&${PIPE} >&${PIPE} 2>&1 ${common}` };
    }
    // While nobody has the slave open, reading the master is an error.
    this.slave = openSync(terminal, constants.O_RDWR | constants.O_NOCTTY);
    this.reader = new ReadStream(this.master)
      .on('data', (chunk: Buffer) => this.emit(chunk))
      .on('error', () => undefined);
    this.path = terminal;
    this.flushInput();
    await this.applySize();
    return { terminal, redirections: common };
  }

  type(bytes: Buffer): void {
    const idle = this.input.length === 0;
    this.input = Buffer.concat([this.input, bytes]);
    if (idle) this.flushInput();
  }

  resize(rows: number, columns: number): void {
    this.size = ['rows', String(rows), 'columns', String(columns)];
    void this.applySize();
  }

  /** Passes on all that the program has written, so that it comes before the news of a stop or an exit. */
  drain(): void {
    if (!this.reader || this.closed || this.master === undefined) return;
    const buffer = (this.drainBuffer ??= Buffer.allocUnsafe(8192));
    // The last read always fails, at every stop, and the error's stack would cost more than the read.
    const { stackTraceLimit } = Error;
    Error.stackTraceLimit = 0;
    try {
      for (let total = 0, count = 1; count > 0 && total < MAX_DRAIN; total += count) {
        count = readSync(this.master, buffer);
        this.emit(buffer.subarray(0, count));
      }
    } catch {
      // Nothing more to read.
    }
    Error.stackTraceLimit = stackTraceLimit;
  }

  close(): void {
    if (this.closed) return;
    this.drain();
    this.closed = true;
    if (this.reader) this.reader.destroy();
    else if (this.master !== undefined) closeSync(this.master);
    if (this.slave !== undefined) closeSync(this.slave);
  }

  private flushInput(): void {
    if (this.closed || this.input.length === 0) return;
    if (this.pipe) {
      this.pipe.write(this.input);
      this.input = Buffer.alloc(0);
    } else if (this.reader && this.master !== undefined) {
      try {
        this.input = this.input.subarray(writeSync(this.master, this.input));
      } catch {
        // The terminal is full until the program reads.
      }
      if (this.input.length > 0) setTimeout(() => this.flushInput(), INPUT_RETRY);
    }
  }

  private applySize(): Promise<unknown> {
    const { path, size } = this;
    return new Promise((done) => (path && size ? execFile('stty', ['-F', path, ...size], done) : done(undefined)));
  }

  private emit(bytes: Buffer): void {
    const output = this.decoder.write(bytes);
    if (output) this.onOutput(output);
  }
}

function openMaster(): number | undefined {
  try {
    return openSync('/dev/ptmx', constants.O_RDWR | constants.O_NOCTTY | constants.O_NONBLOCK);
  } catch {
    return undefined;
  }
}
