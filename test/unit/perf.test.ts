import { execFileSync } from 'node:child_process';
import { appendFileSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { RangeIndex } from '../../src/host/regions/range-index';
import { FollowedFile } from '../../src/runtimes/perf/followed-file';
import { JitdumpParser } from '../../src/runtimes/perf/jitdump';
import { MapParser } from '../../src/runtimes/perf/map';
import { scratch, write } from '../support/files';
import { jitdump } from '../support/jitdump';

const seeded = { seed: 5, numRuns: 300 };
const cuts = fc.array(fc.nat(2000), { maxLength: 12 });
const name = fc.string({ unit: 'grapheme', minLength: 1 }).map((text) => `f ${text}é`);
const entry = fc.record({ name, start: fc.bigInt(1n, 1n << 63n), size: fc.integer({ min: 1, max: 300 }) });
const regionOf = ({ name, start, size }: { name: string; start: bigint; size: number }) => ({
  name,
  start,
  end: start + BigInt(size),
});

function parse(Parser: typeof MapParser | typeof JitdumpParser, bytes: Buffer, at: number[] = []) {
  const warnings: string[] = [];
  const parser = new Parser((problem) => warnings.push(problem));
  const edges = [0, ...at.map((cut) => cut % (bytes.length + 1)).sort((a, b) => a - b), bytes.length];
  const regions = edges.slice(1).flatMap((end, index) => parser.push(bytes.subarray(edges[index], end)));
  return { regions, warnings };
}

describe('a perf map', () => {
  const spelling = fc.record({
    prefix: fc.constantFrom('', '0x', '0X'),
    upper: fc.boolean(),
    gap: fc.constantFrom(' ', '  ', '\t'),
    end: fc.constantFrom('\n', '\r\n', '\n\n', ' \r\n \n'),
  });

  test('reads the same in any spelling and any chunks', () => {
    fc.assert(
      fc.property(fc.array(fc.tuple(entry, spelling)), cuts, (entries, at) => {
        const lines = entries.map(([{ name, start, size }, { prefix, upper, gap, end }]) => {
          const hex = (value: bigint | number) =>
            prefix + (upper ? value.toString(16).toUpperCase() : value.toString(16));
          return [hex(start), hex(size), name].join(gap) + end;
        });
        expect(parse(MapParser, Buffer.from(`\ufeff${lines.join('')}10 10 half writ`), at)).toEqual({
          regions: entries.map(([one]) => regionOf(one)),
          warnings: [],
        });
      }),
      seeded,
    );
  });

  test.each(['junk', '10 ffffffffffff absurd', 'ffffffffffffffff 10 wraps', '10 10', `10 10 ${'x'.repeat(200_000)}`])(
    'skips a bad line with one message (%#)',
    (line) => {
      const { regions, warnings } = parse(MapParser, Buffer.from(`${line}\n${line}\n20 8 good\n`), [70_000, 140_000]);
      expect(regions).toEqual([{ name: 'good', start: 32n, end: 40n }]);
      expect(warnings).toEqual([expect.stringContaining('line 1 is skipped')]);
    },
  );
});

describe('a jitdump', () => {
  test('reads the same in either byte order and any chunks, and waits for a half-written record', () => {
    fc.assert(
      fc.property(
        fc.array(entry),
        fc.boolean(),
        fc.constantFrom(0n, 64n),
        cuts,
        fc.nat(60),
        (entries, big, bias, at, half) => {
          const { header, load, lines, unwinding } = jitdump(big);
          const records = entries.flatMap(({ name, start, size }) => [
            lines(start, 'ä b.x', [{ address: start + bias, line: size }]),
            unwinding(size),
            load(name, start, size),
          ]);
          const bytes = Buffer.concat([header, ...records, load('unfinished', 1n, 9).subarray(0, half)]);
          expect(parse(JitdumpParser, bytes, at)).toEqual({
            regions: entries.map((one) => ({
              ...regionOf(one),
              source: 'ä b.x',
              lines: [{ address: one.start, line: one.size }],
            })),
            warnings: [],
          });
        },
      ),
      seeded,
    );
  });

  test.each([0, 7, 60, 0x0fffffff, 0xffffffff])('finds its place again after a record of size %i', (size) => {
    const { header, load, u32 } = jitdump();
    const bad = load('bad', 0x100n, 40);
    u32(size).copy(bad, 4);
    const { regions, warnings } = parse(
      JitdumpParser,
      Buffer.concat([header, bad, bad, load('good', 0x200n, 8)]),
      [90, 200],
    );
    expect(regions).toEqual([{ name: 'good', start: 0x200n, end: 0x208n }]);
    expect(warnings).toHaveLength(1);
  });

  test('loses no record after a corrupt one, whatever bytes that ends in', () => {
    const debris = fc.array(fc.constantFrom(0, 0, 0, 1, 0x90, 0xff), { maxLength: 80 });
    const real = entry.map((one) => ({ ...one, start: (one.start >> 16n) + 1n }));
    fc.assert(
      fc.property(debris, fc.array(real, { minLength: 1 }), fc.boolean(), cuts, (rest, entries, big, at) => {
        const { header, load, u32 } = jitdump(big);
        const records = entries.map(({ name, start, size }) => load(name, start, size));
        const bytes = Buffer.concat([header, u32(0), u32(0xfffffff0), Buffer.from(rest), ...records]);
        expect(parse(JitdumpParser, bytes, at).regions).toEqual(entries.map(regionOf));
      }),
      { ...seeded, numRuns: 2000 },
    );
  });

  test.each([
    ['any writer has the addresses that it gives', 'header', [72, 130], [72, 130]],
    ['V8 has them 64 bytes too high', 'v8Header', [72, 130], [8, 66]],
    ['LLVM has too, and begins at the first byte', 'header', [64, 130], [0, 66]],
    ['a writer whose addresses pass the code has no lines', 'header', [72, 230], undefined],
  ] as const)('of %s', (_writer, kind, written, expected) => {
    const { load, lines, [kind]: header } = jitdump();
    const table = written.map((offset) => ({ address: 0x1000n + BigInt(offset), line: offset }));
    const bytes = Buffer.concat([header, lines(0x1000n, 'a', table), load('f', 0x1000n, 200)]);
    expect(parse(JitdumpParser, bytes).regions[0].lines?.map(({ address }) => Number(address - 0x1000n))).toEqual(
      expected,
    );
  });

  test('follows code that moves', () => {
    const { header, load, move } = jitdump();
    expect(
      parse(JitdumpParser, Buffer.concat([header, load('f', 16n, 8), move(16n, 64n, 8)])).regions.slice(1),
    ).toEqual([
      { name: '', start: 16n, end: 24n },
      { name: 'f', start: 64n, end: 72n },
    ]);
  });
});

test.each([MapParser, JitdumpParser])('no damage makes a parser throw, nag or give a broken region (%#)', (Parser) => {
  const { header, load, lines, move } = jitdump();
  const sound = Buffer.concat(
    Parser === MapParser
      ? [Buffer.from('1000 20 one\n2000 20 two\n'.repeat(5))]
      : [
          header,
          lines(64n, 'a', [{ address: 70n, line: 1 }]),
          load('JS:*f a:1:1', 64n, 99),
          move(64n, 999n, 99),
          load('g', 8n, 8),
        ],
  );
  fc.assert(
    fc.property(fc.array(fc.tuple(fc.nat(sound.length - 1), fc.nat(255)), { maxLength: 9 }), cuts, (changes, at) => {
      const bytes = Buffer.from(sound);
      for (const [index, value] of changes) bytes[index] = value;
      const { regions, warnings } = parse(Parser, bytes, at);
      expect(warnings.length).toBeLessThan(2);
      for (const { start, end, lines = [] } of regions)
        expect(
          start < end && end <= 1n << 64n && lines.every(({ address }) => start <= address && address <= end),
        ).toBe(true);
    }),
    { ...seeded, numRuns: 3000 },
  );
});

describe('a followed file', () => {
  function follow(path: string, owners = [process.getuid!()]) {
    const warnings: string[] = [];
    const warn = (problem: string) => warnings.push(problem);
    const file = new FollowedFile(path, owners, () => new MapParser(warn), warn);
    return { warnings, names: (notBefore = 0) => [...file.readNew(notBefore)].map(({ name }) => name) };
  }

  test('gives only what was appended, and starts over when it is written anew', () => {
    const path = write(join(scratch(), 'map'), '10 8 a\n20 8 b');
    const { names } = follow(path);
    expect([names(), names()]).toEqual([['a'], []]);
    appendFileSync(path, 'c\n');
    expect(names()).toEqual(['bc']);
    write(path, '10 8 some other and longer text\n');
    expect(names()).toEqual(['', 'some other and longer text']);
  });

  test("is ignored, with one message, if it is another user's or a pipe", () => {
    const foreign = follow(write(join(scratch(), 'map'), '10 8 a\n'), [process.getuid!() + 1]);
    const path = join(scratch(), 'pipe');
    execFileSync('mkfifo', [path]);
    const pipe = follow(path);
    expect([foreign.names(), foreign.names(), pipe.names()]).toEqual([[], [], []]);
    expect([...foreign.warnings, ...pipe.warnings]).toEqual([
      expect.stringContaining('belongs to user'),
      expect.stringContaining('not a plain file'),
    ]);
  });

  test('is ignored while it is older than the process', () => {
    const path = write(join(scratch(), 'map'), '10 8 a\n');
    utimesSync(path, 1, 1);
    expect(follow(path).names(5000)).toEqual([]);
  });
});

test('the index of regions agrees with a plain list in which the latest wins', () => {
  const range = fc.tuple(fc.nat(30_000), fc.oneof({ arbitrary: fc.nat(8), weight: 200 }, fc.nat(900)));
  fc.assert(
    fc.property(fc.array(range, { minLength: 1500, maxLength: 2000 }), (ranges) => {
      const index = new RangeIndex<{ start: bigint; end: bigint }>();
      let list: { start: bigint; end: bigint }[] = [];
      for (const [first, size] of ranges) {
        const added = { start: BigInt(first), end: BigInt(first + size) };
        index.put(added);
        if (size > 0) list = [...list.filter(({ start, end }) => end <= added.start || start >= added.end), added];
      }
      expect([...index]).toEqual(list.sort((a, b) => Number(a.start - b.start)));
      expect(list.every((one) => index.at(one.end - 1n) === one && index.at(one.end) !== one)).toBe(true);
    }),
    { ...seeded, numRuns: 10 },
  );
});
