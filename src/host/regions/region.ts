/** A reader's region once it is checked: a frozen copy, with its lines in order. */
import type { CodeLine, CodeRegion } from '../../api';
import { Nonsense, refusePromise, show } from '../process/guard';
import { lastAtOrBefore } from '../sorted';

export type Region = Readonly<CodeRegion>;

const ADDRESS_SPACE = 1n << 64n;

export function checkRegion(value: unknown, method: string): Region {
  refusePromise(value, method);
  if (typeof value !== 'object' || value === null) throw new Nonsense(`gave ${show(value)} in place of a region`);
  const { name, start, end, source, lines } = value as Partial<CodeRegion>;
  const refuse = (problem: string): never => {
    throw new Nonsense(`gave a region ${problem}`);
  };
  if (typeof name !== 'string') return refuse(`whose name is ${show(name)}. It must be a string`);
  if (typeof start !== 'bigint' || typeof end !== 'bigint' || start < 0n || end < start || end > ADDRESS_SPACE) {
    return refuse(`from ${show(start)} to ${show(end)}. Both must be addresses as bigints, the lower one first`);
  }
  if (source !== undefined && typeof source !== 'string') refuse(`whose source is ${show(source)}. It must be a path`);
  if (lines === undefined) return Object.freeze(source ? { name, start, end, source } : { name, start, end });
  if (!Array.isArray(lines)) refuse(`whose lines are ${show(lines)}. They must be an array`);

  const entries = Array.from(lines, (entry: Partial<CodeLine> | null) => {
    const { address, line = -1, source: own } = entry ?? {};
    if (own !== undefined && typeof own !== 'string')
      refuse(`with a line whose source is ${show(own)}. It must be a path`);
    return typeof address === 'bigint' && Number.isSafeInteger(line) && line >= 0
      ? { address, line, ...(own && own !== source && { source: own }) }
      : refuse(`with the line ${show(entry)}. It must be { address: bigint, line: number }`);
  });
  const outside = entries.find(({ address }) => address < start || address > end);
  if (outside) refuse(`whose line ${outside.line} lies outside it. Give addresses, not offsets`);
  const inOrder = entries.filter(({ address }) => address < end).sort((a, b) => Number(a.address - b.address));
  return Object.freeze({ name, start, end, source: source || undefined, lines: inOrder });
}

export function checkRegions(value: unknown, method: string): Region[] {
  refusePromise(value, method);
  if (!Array.isArray(value)) throw new Nonsense(`returned ${show(value)} from ${method}(), not an array of regions`);
  return Array.from(value, (region) => checkRegion(region, method));
}

/** The line at an address, and how far it reaches on both sides without a break. */
export function lineAt(
  region: Region,
  address: bigint,
): { path: string; line: number; from: bigint; to: bigint } | undefined {
  const { lines = [], source, end } = region;
  const index = lastAtOrBefore(lines, address, (entry) => entry.address);
  const found = lines[index];
  const path = found?.source ?? source;
  if (!found?.line || !path) return undefined;
  let [first, after] = [index, index + 1];
  while (isSameLine(found, lines[first - 1])) first--;
  while (isSameLine(found, lines[after])) after++;
  return { path, line: found.line, from: lines[first]?.address ?? address, to: lines[after]?.address ?? end };
}

export function isSameLine(one: CodeLine, other: CodeLine | undefined): boolean {
  return one.line === other?.line && one.source === other.source;
}

/** The files that a region has code from. */
export function filesOf({ source, lines = [] }: Region): string[] {
  return [...new Set([source, ...lines.map((entry) => entry.source)])].filter((path) => path !== undefined);
}

export function isSameRegion(a: Region, b: Region): boolean {
  const sameLines = (a.lines ?? []).every(
    (entry, index) => b.lines?.[index]?.address === entry.address && isSameLine(entry, b.lines[index]),
  );
  const samePlace = a.start === b.start && a.end === b.end && a.source === b.source;
  return samePlace && a.name === b.name && a.lines?.length === b.lines?.length && sameLines;
}
