/** References for disassembly. The bytes of the code identify a listing, which is made only when it is opened. */
import { crypto } from '../../common/node-modules';
import type { Gdb } from '../../gdb/gdb';
import { PAGE, readMemory } from '../../gdb/commands/memory';
import type { Row } from '../../hooks/rows';
import { listingAround } from './listing-text';
import type { Debuggee } from '../debuggee/debuggee';
import type { Text, TextStore } from './text-store';

const BYTES_BEFORE = 64n;
const BYTES_AFTER = 256n;
const MAX_REMEMBERED = 50_000;

export class Listings {
  /** By pc. The code of a program or library is read once; generated code may be another at each stop. */
  private readonly fingerprints = new Map<string, string>();

  constructor(
    private readonly store: TextStore,
    private readonly currentDebuggee: () => Promise<Debuggee>,
  ) {}

  /** For when other code may have come to the same addresses. */
  forgetCode(): void {
    this.fingerprints.clear();
  }

  /** Reads the code of rows that are about to be shown. */
  async identify(gdb: Gdb, rows: Row[]): Promise<void> {
    if (this.fingerprints.size > MAX_REMEMBERED) this.forgetCode();
    const unknown = rows.flatMap(({ frame }) =>
      frame && !(frame.module && this.fingerprints.has(frame.pc)) ? frame.pc : [],
    );
    await Promise.all([...new Set(unknown)].map(async (pc) => this.fingerprints.set(pc, await fingerprintAt(gdb, pc))));
  }

  referenceFor(row: Row, pc: string): number {
    const fingerprint = this.fingerprints.get(pc);
    const key = JSON.stringify(['listing', pc, fingerprint, row.name, row.frame?.module, row.source]);
    return this.store.referenceFor(key, async (): Promise<Text> => {
      const { backend } = await this.currentDebuggee();
      const now = await fingerprintAt(backend.gdb, pc);
      if (fingerprint !== undefined && now !== fingerprint) {
        this.fingerprints.delete(pc);
        throw new Error(`The code that was at ${pc} has been replaced or unloaded.`);
      }
      return { content: await listingAround(backend, row, BigInt(pc)), mimeType: 'text/x-framewright-disassembly' };
    });
  }
}

async function fingerprintAt(gdb: Gdb, pc: string): Promise<string> {
  // The page before may be unreadable.
  const inPage = BigInt(pc) % PAGE;
  const before = inPage < BYTES_BEFORE ? inPage : BYTES_BEFORE;
  const bytes = await readMemory(gdb, BigInt(pc) - before, Number(before + BYTES_AFTER));
  return crypto().createHash('sha256').update(bytes).digest('base64');
}
