/** Whether gdb debugs through a server. The configuration does not settle that: any script can say `target remote`. */
import { unlessRefused, type Gdb } from '../gdb';
import type { Guard } from '../console/user-commands';

const CURRENT_SERVER = /^\* +\d+ +(?:extended-)?remote (.*?) +(?:Extended r|R)emote (?:serial )?target/m;
const CONNECTS = /^(?:tar\w*|-target-select)\s+(?:rem\w*|extended-r\w*)\s+(.+)/;

/** Whether a command connects to a server, also from within `-interpreter-exec`. */
export function connectsToServer(line: string): boolean {
  return CONNECTS.test(line.replace(/^-?interpreter-exec\s+console\s+"/, ''));
}

export class Connection implements Guard {
  /** The server's address, as it was written. */
  address: string | undefined;

  constructor(private readonly gdb: Gdb) {}

  get isRemote(): boolean {
    return this.address !== undefined;
  }

  /** A server answers nothing while the program runs. */
  get answersWhileRunning(): boolean {
    return !this.isRemote;
  }

  isTo(address: string): boolean {
    return this.address !== undefined && normalised(this.address) === normalised(address);
  }

  async after(onlyResumed: boolean): Promise<void> {
    if (onlyResumed) return;
    const table = await unlessRefused(this.gdb.console('info connections'), undefined);
    if (table !== undefined) this.address = CURRENT_SERVER.exec(table)?.[1];
  }

  /** gdb would kill the program first, and then wait for a server that has ended with it. */
  reasonToSkip(line: string): string | undefined {
    const address = CONNECTS.exec(line)?.[1];
    return address && this.isTo(address) ? `gdb is connected to ${this.address} already.` : undefined;
  }
}

/** This machine has several names. */
function normalised(address: string): string {
  return address.trim().replace(/^(tcp[46]?:)?(localhost|127\.0\.0\.1|\[::1\])?:(?=\d+$)/, ':');
}
