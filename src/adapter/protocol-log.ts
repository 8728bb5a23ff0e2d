import { openSync, writeSync } from 'node:fs';
import { messageOf } from '../common/errors';

/** A record of the DAP and MI messages of a session, for reporting faults. */
export class ProtocolLog {
  private readonly file: number | undefined;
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
    const line = `${(performance.now() - this.start).toFixed(1).padStart(9)} ${direction}: ${text.trimEnd()}\n`;
    if (this.file === undefined) this.print(line);
    else writeSync(this.file, line);
  }
}
