import { openSync, writeFileSync } from 'node:fs';
import { messageOf } from '../../common/errors';

/** A program that prints without end would otherwise fill the disk. */
const MAX_FILE_SIZE = 2 ** 30;

/** A record of the DAP and MI messages of a session, for reporting faults. */
export class ProtocolLog {
  private readonly file: number | undefined;
  private size = 0;
  private isOver = false;
  private readonly start = performance.now();

  /** Writes to a file if `path` names one, and otherwise to `print`. */
  constructor(
    path: string | true,
    private readonly print: (text: string) => void,
  ) {
    try {
      this.file = path === true ? undefined : openSync(path, 'w', 0o600);
    } catch (error) {
      throw new Error(`Cannot write the protocol log: ${messageOf(error)}. Correct "protocolLog".`, { cause: error });
    }
  }

  write(direction: string, text: string): void {
    if (this.isOver) return;
    const line = `${(performance.now() - this.start).toFixed(1).padStart(9)} ${direction}: ${text.trimEnd()}\n`;
    if (this.file === undefined) return this.print(line);
    try {
      this.size += Buffer.byteLength(line);
      if (this.size > MAX_FILE_SIZE) throw new Error('it has reached 1 GiB');
      writeFileSync(this.file, line);
    } catch (error) {
      this.isOver = true;
      this.print(`The protocol log ends here: ${messageOf(error)}.\n`);
    }
  }
}
