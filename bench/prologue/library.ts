/** A library's instructions and unwind tables, as binutils prints them. */
import { execFileSync } from 'node:child_process';
import type { Decoded } from '../../src/analysis/instructions';

/** A line of the unwind table: rules such as `rsp+16` and `c-8`, by `CFA`, `ra` or a register's name. */
export interface Row {
  address: bigint;
  rules: Record<string, string>;
}

export interface Fde {
  start: bigint;
  end: bigint;
  rows: Row[];
  /** For a function's cold part, the function. */
  owner?: Fde;
}

function output(command: string, args: string[]): string {
  return execFileSync(command, args, { encoding: 'utf8', maxBuffer: 1 << 30 });
}

export function readInstructions(objdump: string, path: string, options: string[] = []): Map<bigint, Decoded> {
  const listing = output(objdump, ['-dzw', '-j', '.text', '-j', '.plt', '-j', '.plt.got', ...options, path]);
  const instructions = new Map<bigint, Decoded>();
  for (const [, at = '', bytes = '', text = ''] of listing.matchAll(/^ *([0-9a-f]+):\t([0-9a-f ]+)\t(.*)$/gm)) {
    const address = BigInt(`0x${at}`);
    instructions.set(address, { address, length: bytes.replaceAll(' ', '').length / 2, text });
  }
  return instructions;
}

export function readUnwindTables(path: string): Fde[] {
  const initialRules = new Map<string, Record<string, string>>();
  const fdes: Fde[] = [];
  for (const entry of output('readelf', ['--debug-dump=frames-interp,no-follow-links', path]).split('\n\n')) {
    const [title = '', heading = '', ...lines] = entry.trim().split('\n');
    // Newer versions also list the index of the tables.
    if (!/ (?:CIE|FDE) /.test(title)) continue;
    const columns = heading.trim().split(/ +/).slice(1);
    const rows = lines.map((line): Row => {
      const [at, ...cells] = line.replace(/r\d+ \((\w+)\)/g, '$1').split(/ +/);
      const rules = Object.fromEntries(columns.map((column, index) => [column, cells[index] ?? 'u']));
      return { address: BigInt(`0x${at}`), rules };
    });
    if (title.includes(' CIE ')) initialRules.set(title.slice(0, 8), rows[0]?.rules ?? {});
    const [, cie = '', first, last] = / FDE cie=(\w+) pc=(\w+)\.\.(\w+)/.exec(title) ?? [];
    if (!first) continue;
    const [start, end] = [BigInt(`0x${first}`), BigInt(`0x${last}`)];
    fdes.push({ start, end, rows: rows.length > 0 ? rows : [{ address: start, rules: initialRules.get(cie) ?? {} }] });
  }
  return fdes;
}
