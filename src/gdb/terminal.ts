import { closeSync, constants, openSync, readSync } from 'node:fs';
import { StringDecoder } from 'node:string_decoder';
import { ReadStream } from 'node:tty';
import type { Bridge } from './bridge';
import { unlessRefused, type Gdb } from './gdb';

const MASTER = 3;
const PIPE = 4;
/** More than a pseudo-terminal buffers; it bounds a drain when a child of the program goes on writing. */
const MAX_DRAIN = 1024 * 1024;

/** How the program's standard streams are to be connected. */
export interface Streams {
  terminal: string;
  /** In the shell's syntax. */
  redirections: string;
}

/**
 * Carries the program's output, apart from the MI stream. It is a pseudo-terminal, so that the C library
 * flushes each line and the user sees it by the next stop; without the bridge it is a pipe.
 */
export class ProgramOutput {
  private readonly master = openMaster();
  private readonly decoder = new StringDecoder();
  private reader: ReadStream | undefined;
  private slave: number | undefined;
  private closed = false;

  constructor(private readonly onOutput: (text: string) => void) {}

  get inherit(): (number | 'pipe' | 'ignore')[] {
    return [this.master ?? 'ignore', 'pipe'];
  }

  async connect(gdb: Gdb, bridge: Bridge | undefined): Promise<Streams> {
    // Nobody can type into the Debug Console, so a read must end rather than wait.
    const common = `</dev/null ${MASTER}>&- ${PIPE}>&-`;
    const terminal =
      this.master !== undefined &&
      bridge &&
      (await unlessRefused(bridge.call('unlock_terminal', { descriptor: MASTER }), ''));
    if (!terminal || this.master === undefined || this.closed) {
      gdb.pipe(PIPE).on('data', (chunk: Buffer) => this.emit(chunk));
      return { terminal: '/dev/null', redirections: `>&${PIPE} 2>&1 ${common}` };
    }
    // While nobody has the slave open, reading the master is an error.
    this.slave = openSync(terminal, constants.O_RDWR | constants.O_NOCTTY);
    this.reader = new ReadStream(this.master)
      .on('data', (chunk: Buffer) => this.emit(chunk))
      .on('error', () => undefined);
    return { terminal, redirections: common };
  }

  /** Passes on all that the program has written, so that it comes before the news of a stop or an exit. */
  drain(): void {
    if (!this.reader || this.closed || this.master === undefined) return;
    const buffer = Buffer.allocUnsafe(8192);
    try {
      for (let total = 0, count = 1; count > 0 && total < MAX_DRAIN; total += count) {
        count = readSync(this.master, buffer);
        this.emit(buffer.subarray(0, count));
      }
    } catch {
      // Nothing more to read.
    }
  }

  close(): void {
    if (this.closed) return;
    this.drain();
    this.closed = true;
    if (this.reader) this.reader.destroy();
    else if (this.master !== undefined) closeSync(this.master);
    if (this.slave !== undefined) closeSync(this.slave);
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
