// Names the code that a program announces through GDB's JIT interface. Save to reload it in a running session.
import { defineJitReader } from 'framewright';

/** What this reader takes an entry to hold, as JSON. Change it to your JIT's format. */
interface Announcement {
  name: string;
  start: string;
  size: number;
  file?: string;
  lines?: [offset: number, line: number][];
}

export default defineJitReader({
  name: 'my-reader',

  // For code that is never announced, write lookup(pc, target) instead.
  read({ bytes }) {
    const text = new TextDecoder().decode(bytes);
    // Return undefined for an entry that is not yours, and the next reader gets it.
    if (!text.startsWith('{')) return undefined;

    const { name, size, file, lines = [], ...entry } = JSON.parse(text) as Announcement;
    const start = BigInt(entry.start);
    const table = lines.map(([offset, line]) => ({ address: start + BigInt(offset), line }));
    return [{ name, start, end: start + BigInt(size), source: file, lines: table }];
  },
});
