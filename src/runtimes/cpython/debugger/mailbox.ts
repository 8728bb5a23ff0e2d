/** The buffer of one of the agent's calls of `getpriority`. ../agent/mailbox.py has the other side. */
import type { GuestProcess } from '../../../api';
import type { Python } from '../detect';
import { sizeOf } from '../values/objects';
import { decode, encode } from './marshal';
import type { Orders, Report } from './messages';

export const MARKER = 'getpriority';

const TAG = 0x4657n;
const STATUS = { asking: 1, answered: 2, tooSmall: 3 };
const HEADER = 8;

export class Mailbox {
  private constructor(
    private readonly guest: GuestProcess,
    private readonly start: bigint,
    private readonly size: number,
  ) {}

  /** For a thread at the marker's first instruction; `undefined` if the call is the program's own. */
  static at(guest: GuestProcess, python: Python): Mailbox | undefined {
    const high = BigInt.asUintN(32, guest.argument(0));
    if (high >> 16n !== TAG) return undefined;
    const object = (BigInt.asUintN(16, high) << 32n) | BigInt.asUintN(32, guest.argument(1));
    return new Mailbox(guest, python.layout.bytearray.at(guest, object).data, sizeOf(python, object));
  }

  /** `undefined` once orders are written over it. gdb reports an arrival twice if a signal comes as the thread leaves. */
  read(): Report | undefined {
    const { guest, start } = this;
    if (guest.readU32(start) !== STATUS.asking) return undefined;
    return decode(Buffer.from(guest.readMemory(start + BigInt(HEADER), guest.readU32(start + 4n)))) as Report;
  }

  /** It can be done again, for as long as the thread stands. False if the agent has to make room, and ask again. */
  write(orders: Orders): boolean {
    const text = encode(orders);
    const fits = HEADER + text.length <= this.size;
    const header = Buffer.from(Uint32Array.of(fits ? STATUS.answered : STATUS.tooSmall, text.length).buffer);
    this.guest.writeMemory(this.start, fits ? Buffer.concat([header, text]) : header);
    return fits;
  }
}
