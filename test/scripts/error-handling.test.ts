import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Client } from '../support/client';
import { compile, scratch, write } from '../support/files';

const program = compile('basics.c');
const cwd = scratch();
const file = (name: string, content: string | Uint8Array) => write(join(cwd, name), content);
const atEntry = (config = {}) => Client.stoppedAt({ program, cwd, stopAtEntry: true, ...config });
const utf16 = (text: string) => Buffer.from(`\ufeff${text}`, 'utf16le');

const inner = file('inner.gdb', utf16('echo <4>\r\nbad-inner\r\necho <5>'));
const python = file('faulty.py', 'print("<6>")\ndef fail():\n    raise ValueError("bad")\nfail()\n');
const outer = file(
  'outer.gdb',
  `echo <1>
bad-top
if 1
  bad-in-if
  echo <2>
end
while 1
  echo <3>
  if 1
    bad-in-loop
  end
end
source inner.gdb
source faulty.py
python
x = 1
1 / 0
end
source missing.gdb
echo <7>
define unfinished
`,
);
const PLACES = [2, 4, 10]
  .map((line) => `${outer}:${line}`)
  .concat(`${inner}:2`, `${python}:3`, `${outer}:17`, `${outer}:19`, `${outer}:21`);
const MARKS = ['<1>', '<2>', '<3>', '<4>', '<5>', '<6>', '<7>'];
const marks = (text: string) => text.match(/<\d>/g);
const places = (text: string) => text.match(/^\S+:\d+(?= .*failed: )/gm);

describe('at launch', () => {
  test.each([
    ['print-and-continue', PLACES],
    ['silently-ignore', null],
  ])('%s goes on past every kind of error', async (errorHandling, expected) => {
    const client = await atEntry({ commandFiles: ['outer.gdb'], errorHandling });
    expect(marks(client.output('console'))).toEqual(MARKS);
    expect(client.output('console')).not.toMatch(/Traceback|Undefined/);
    expect(places((await client.problems()).join('\n'))).toEqual(expected);
  });

  test.each([
    [{ setupCommands: ['source inner.gdb'] }, `${inner}:2 (bad-inner) failed: Undefined command`],
    [{ commandFiles: ['faulty.py'] }, `${python}:3 failed: Traceback (most recent call last):\n  File "${python}"`],
    [{ setupCommands: ['echo', 'if 1\nbad\nend'] }, 'setupCommands[1]:2 (bad) failed'],
    [{ setupCommands: ['echo', 'while 1'] }, 'setupCommands[1] (while 1) failed: This "while" has no "end".'],
  ])('the default is to fail, naming the innermost place (%#)', async (config, message) => {
    await expect(new Client().launch({ program, cwd, ...config })).rejects.toThrow(message);
  });

  test('setupCommands come first, may spread a block over entries, and may choose their own mode', async () => {
    file('.gdbinit', 'greet\nwith error-handling silently-ignore -- bad\necho <2>');
    file('wide.py', utf16('print("<3>", __file__.endswith("wide.py"))\r\n'));
    const client = await atEntry({
      setupCommands: ['define greet', 'echo <1>', 'end'],
      commandFiles: ['.gdbinit', 'wide.py'],
    });
    expect(client.output('console')).toContain('<1><2><3> True');
    expect(await client.problems()).toEqual([]);
  });
});

test.each([
  ['print-and-continue', [`The command file ${cwd}/absent.gdb does not exist.`]],
  ['silently-ignore', []],
])('%s goes on past a command file that is missing', async (errorHandling, problems) => {
  const client = await atEntry({ errorHandling, commandFiles: ['absent.gdb', file('present.gdb', 'set $ran = 1')] });
  expect(await client.type('$ran')).toBe('1');
  expect(await client.problems()).toEqual(problems);
});

describe('in the console', () => {
  test('each mode works for a sourced file', async () => {
    const client = await atEntry({ errorHandling: 'silently-ignore' });
    const printed = await client.type('with error-handling print-and-continue -- source outer.gdb');
    expect([marks(printed), places(printed)]).toEqual([MARKS, PLACES]);
    expect(await client.type('with error-handling silently-ignore -- source outer.gdb')).toBe(
      '<1><2><3><4><5><6>\n<7>',
    );
    for (const line of ['source outer.gdb', 'with error-handling abort-execution -- source outer.gdb'])
      await expect(client.type(line)).rejects.toThrow(`<1>\n${outer}:2 (bad-top) failed: Undefined command`);
  });

  test('each mode works for one line, and a wrong one is explained', async () => {
    const client = await atEntry();
    expect(await client.type('with error-handling silent -- print nothing')).toBe('');
    expect(await client.type('with error-handling print-and-continue -- print nothing')).toMatch(/^No symbol/);
    await expect(client.type('with error-handling abort-execution -- print nothing')).rejects.toThrow('No symbol');
    await expect(client.type('with error-handling never -- bt')).rejects.toThrow('There is no mode "never"');
    await expect(client.type('with error-handling silently-ignore')).rejects.toThrow('MODE -- COMMAND');
    const text = 'with error-handling si';
    expect((await client.request('completions', { text, column: text.length + 1 })).targets).toEqual([
      { label: 'silently-ignore', length: 2 },
    ]);
  });

  test('an error after the program has moved still has its place', async () => {
    const path = file('steps.gdb', 'define walk\nnext\nbad\nend\nwalk\necho <1>\\n');
    const client = await atEntry();
    await client.type('with error-handling print-and-continue -- source steps.gdb');
    await expect.poll(() => client.output('console')).toContain('<1>');
    expect(await client.problems()).toEqual([expect.stringContaining(`${path}:5 (walk) failed: Undefined command`)]);
  });

  test('source follows cd, and stops a file that sources itself', async () => {
    file('sub dir/again.gdb', 'source again.gdb\nsource again.gdb');
    const client = await atEntry();
    await client.type('cd sub dir');
    await expect(client.type('with error-handling silently-ignore -- source again.gdb')).rejects.toThrow(
      'again.gdb keeps sourcing itself',
    );
  });

  test.each(['python\nwhile True: pass\nend', 'while 1\nend'])(
    'cancel ends a script in any mode (%#)',
    async (loop) => {
      file('endless.gdb', `${loop}\nset $went_on = 1`);
      const client = await atEntry();
      const line = 'with error-handling silently-ignore -- source endless.gdb';
      const endless = client.type(line, await client.top()).catch((error) => error.message);
      await client.request('cancel', { requestId: client.seq });
      expect(await endless).toBe('cancelled');
      // The first may overtake the script, but gdb answers the second only after the loop.
      for (let times = 0; times < 5; times++) expect(await client.type('output $went_on')).toBe('void');
    },
  );
});
