// Decodes what announce.c registers. With it come names, lines, breakpoints in the script, and stepping.
import { defineJitReader } from 'framewright';

export default defineJitReader({
  name: 'toy',

  read({ bytes }) {
    const [heading = '', source, ...rows] = new TextDecoder().decode(bytes).split('\n');
    const [format, name, start, end] = heading.split(' ');
    if (format !== 'toy' || !name || !start || !end) return undefined; // some other JIT's entry

    const lines = rows.map((row) => {
      const [address = '', line] = row.split(' ');
      return { address: BigInt(address), line: Number(line) };
    });
    return [{ name, start: BigInt(start), end: BigInt(end), source, lines }];
  },
});
