import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Gdb } from '../../src/gdb/gdb';
import { MiParser } from '../../src/gdb/mi/parser';
import { formatCommand } from '../../src/gdb/mi/quoting';
import { scratch } from '../support/files';

const seed = 20_261_221;
const parse = (text: string) => new MiParser().push(Buffer.from(text));
const anyText = fc.string({ unit: 'binary' });

describe('the MI parser', () => {
  test('reads results, lists, tuples and notifications', () => {
    expect(parse('7^done,stack=[frame={level="0",args=[]},frame={level="1"}],none={}\n(gdb) \n=x-y,id="1"\n')).toEqual([
      {
        type: 'result',
        token: 7,
        outcome: 'done',
        fields: { stack: [{ level: '0', args: [] }, { level: '1' }], none: {} },
      },
      { type: 'async', name: 'x-y', fields: { id: '1' } },
    ]);
  });

  test("reads mi3's list in braces", () => {
    expect(parse('=b,script={"bt","c"}\n')).toMatchObject([{ fields: { script: ['bt', 'c'] } }]);
  });

  test('joins a character that gdb split between two stream records', () => {
    expect(parse('~"a\\346\\265"\n~"\\213\\t\\"\\\\\\n"\n')).toMatchObject([{ text: 'a' }, { text: '测\t"\\\n' }]);
  });

  test.each(['hello', '=== banner', '*x,a="open', '^done,a=[', `^done,a=${'['.repeat(100_000)}`])(
    'passes on as text what is not MI (%#)',
    (line) => {
      expect(parse(`${line}\n`)).toEqual([{ type: 'other', text: `${line}\n` }]);
    },
  );

  test('makes an answer that is malformed, too deep or too long into the error of its command', () => {
    const failure = (why: string) => ({ token: 7, outcome: 'error', fields: { msg: expect.stringContaining(why) } });
    expect(parse(`7^done,a="open\n7^done,a=${'['.repeat(201)}"b"${']'.repeat(201)}\n`)).toMatchObject([
      failure('not MI'),
      failure('limit of 200'),
    ]);
    const parser = new MiParser();
    const chunks = [
      Buffer.from('7^done,a="'),
      ...Array(258).fill(Buffer.alloc(1 << 20, 'x')),
      Buffer.from('"\n8^done\n'),
    ];
    expect(chunks.flatMap((chunk) => parser.push(chunk))).toMatchObject([
      failure('256 MiB'),
      { token: 8, outcome: 'done' },
    ]);
  });

  test('decodes any text, escaped or raw, in any chunking', () => {
    const property = fc.property(
      anyText,
      fc.infiniteStream(fc.boolean()),
      fc.infiniteStream(fc.integer({ min: 1, max: 9 })),
      (text, coins, sizes) => {
        const escaped = [...Buffer.from(text)].map((byte) =>
          byte < 32 || byte === 34 || byte === 92 || coins.next().value
            ? `\\${byte.toString(8).padStart(3, '0')}`
            : String.fromCharCode(byte),
        );
        const bytes = Buffer.from(`1^done,value="${escaped.join('')}"\n`, 'latin1');
        const parser = new MiParser();
        const records = [];
        for (let start = 0; start < bytes.length;)
          records.push(...parser.push(bytes.subarray(start, (start += sizes.next().value))));
        expect(records).toEqual([{ type: 'result', token: 1, outcome: 'done', fields: { value: text } }]);
      },
    );
    fc.assert(property, { seed, numRuns: 1000 });
  });

  test('is back in step after any bytes', () => {
    const noise = fc.array(fc.oneof(fc.nat(255), fc.constantFrom(...Buffer.from('^*=~&"\\{}[],a1\n'))), {
      maxLength: 60,
    });
    const property = fc.property(noise, (bytes) => {
      expect(new MiParser().push(Buffer.from([...bytes, ...Buffer.from('\n5^done\n')])).at(-1)).toMatchObject({
        token: 5,
      });
    });
    fc.assert(property, { seed, numRuns: 2000 });
  });
});

describe('MI quoting', () => {
  test('carries any text to a real gdb and back', async () => {
    const gdb = new Gdb({ path: 'gdb', args: ['-nx'], cwd: scratch(), inherit: [] });
    await gdb.console(`python type('Echo', (gdb.MICommand,), {'invoke': lambda self, args: {'args': args}})('-echo')`);
    const tricky = fc.constantFrom('--thread', '--frame', '"\n-gdb-exit\n', '\\', ' ', '\\303', '');
    const argument = fc.oneof(anyText, tricky).filter((text) => !text.includes('\0'));
    const property = fc.asyncProperty(fc.array(argument, { minLength: 1 }), async (args) => {
      expect(await gdb.send('-echo', args)).toEqual({ args });
    });
    await fc.assert(property, { seed, numRuns: 500 }).finally(() => gdb.close());
  });

  test('refuses NUL, which would cut the text short', () => {
    expect(() => formatCommand('-echo', ['a\0b'])).toThrow('NUL');
  });
});
