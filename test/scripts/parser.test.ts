import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { flatten, formatStatement, parseScript, type Statement } from '../../src/language/script';
import { scratch, write } from '../support/files';

const seed = 20_261_221;

/** A script as it is meant, apart from how it is written. */
interface Node {
  text: string;
  kind?: string;
  body?: Node[];
  otherwise?: Node[];
  lines?: string[];
}

const LOOKALIKES = ['echo end', 'iffy', 'if-x', 'ender', 'python pass', 'define-prefix p', 'whiles 1', 'echo # if'];
const { nodes } = fc.letrec<{ node: Node; nodes: Node[] }>((tie) => {
  const block = (kind: string, ...texts: string[]) => ({ kind: fc.constant(kind), text: fc.constantFrom(...texts) });
  const lines = fc.array(fc.constantFrom('if x:', '  while 1:', 'else', '# end', '', 'end = 1', 'python'), {
    maxLength: 3,
  });
  return {
    nodes: fc.array(tie('node'), { maxLength: 3 }),
    node: fc.oneof(
      { maxDepth: 4 },
      fc.record({ text: fc.constantFrom(...LOOKALIKES) }),
      fc.record({ ...block('if', 'if 1', 'if($x)', 'if\t$x'), body: tie('nodes') }),
      fc.record({ ...block('if', 'if 0'), body: tie('nodes'), otherwise: tie('nodes') }),
      fc.record({ ...block('while', 'while 0', 'while(0)'), body: tie('nodes') }),
      fc.record({ ...block('commands', 'commands', 'comm 1 2', 'command 1-3'), body: tie('nodes') }),
      fc.record({ ...block('python', 'python', 'py'), lines }),
    ),
  };
});
const choices = fc.infiniteStream(fc.nat(1000));

/** Writes a script with any indentation, comments, blank lines and continued lines. */
function spell(script: Node[], random: Iterator<number>): string[] {
  const pick = <T>(...options: T[]) => options[random.next().value % options.length];
  const line = (text: string) => {
    const cut = pick(0, 0, 0, 1, text.length);
    const parts = cut ? [`${text.slice(0, cut)}\\`, text.slice(cut)] : [text];
    return `${pick('', '  ', '\t')}${parts.join('\n')}${pick('', '', ' ')}`.split('\n');
  };
  return script.flatMap(({ text, kind, body = [], otherwise, lines = [] }) => [
    ...pick([], [], [''], [' # if 1'], ['# a comment goes on \\', 'end']),
    ...line(text),
    ...lines,
    ...spell(body, random),
    ...(otherwise ? [...line('else'), ...spell(otherwise, random)] : []),
    ...(kind ? line('end') : []),
  ]);
}

function meaningOf(statements: Statement[]): Node[] {
  return statements.map(({ text, block }) => ({
    text,
    kind: block?.kind,
    ...(block?.kind === 'python' ? { lines: block.lines } : { body: block && meaningOf(block.body) }),
    otherwise: block?.otherwise && meaningOf(block.otherwise.body),
  }));
}

test('a script means the same however it is spelled and saved', () => {
  const saved = fc.tuple(fc.constantFrom('', '\ufeff'), fc.constantFrom('\n', '\r\n', '\r'), fc.boolean());
  const property = fc.property(nodes, choices, saved, (script, random, [mark, newline, last]) => {
    const { statements, problems } = parseScript(mark + spell(script, random).join(newline) + (last ? newline : ''));
    expect(problems).toEqual([]);
    expect(meaningOf(statements)).toEqual(script);
  });
  fc.assert(property, { seed, numRuns: 500 });
});

test('gdb finds the same blocks, and reads what we pass on as it reads the original', () => {
  const samples = fc.sample(fc.tuple(nodes, choices), { seed, numRuns: 200 });
  const original = samples
    .flatMap(([script, random], index) => [`define f${index}`, ...spell(script, random), 'end', `show user f${index}`])
    .join('\n');
  const { statements } = parseScript(original);
  const shownBy = (text: string) => {
    const path = write(join(scratch(), 'script.gdb'), `${text}\n`);
    const { stdout, stderr } = spawnSync('gdb', ['-nx', '-batch', '-x', path], { encoding: 'utf8' });
    expect(stderr).toBe('');
    return stdout.replace(/ +$/gm, '');
  };
  const shown = shownBy(original);
  expect(shownBy(statements.map((one) => formatStatement(one)).join('\n'))).toBe(shown);

  // gdb prints each body in its own spelling, indented by depth.
  const shape = (body: Statement[]): unknown => body.map(({ block }) => block && [block.kind, shape(block.body)]);
  const bodies = shown.split(/^User command .*\n/m).slice(1);
  expect(bodies.map((body) => shape(parseScript(body).statements))).toEqual(
    statements.flatMap(({ block }) => (block ? [shape(block.body)] : [])),
  );
});

test('one "end" too few or too many is always a problem', () => {
  const property = fc.property(nodes, choices, fc.nat(), (script, random, choice) => {
    const { statements } = parseScript(spell(script, random).join('\n'));
    const lines = statements.flatMap((one) => formatStatement(one).split('\n'));
    // Without its own, a Python block takes the next one, and any block that opens before that for its text.
    const ends = flatten(parseScript(lines.join('\n')).statements)
      .filter(({ block }) => block && block.kind !== 'python')
      .map(({ lastLine }) => lastLine - 1);
    const at = ends[choice % ends.length];
    expect(parseScript(lines.toSpliced(at ?? 0, 0, 'end').join('\n')).problems).not.toEqual([]);
    if (at !== undefined) expect(parseScript(lines.toSpliced(at, 1).join('\n')).open).not.toEqual([]);
  });
  fc.assert(property, { seed, numRuns: 300 });
});

test('any text parses, into statements that follow each other within it', () => {
  const piece = fc.oneof(
    fc.constantFrom('if 1', 'else', 'end', 'python', 'define', '\\', '#', ' '),
    fc.string({ unit: 'binary' }),
  );
  const property = fc.property(
    fc.array(fc.tuple(piece, fc.constantFrom('\n', '\n', '\r\n', '')), { maxLength: 40 }),
    (pieces) => {
      const text = pieces.flat().join('');
      const count = text.split(/\r\n?|\n/).length;
      const { statements, problems } = parseScript(text);
      const starts = flatten(statements).map(({ line }) => line);
      expect(starts).toEqual([...new Set(starts)].sort((a, b) => a - b));
      expect(problems.every(({ line }) => starts.includes(line))).toBe(true);
      statements.forEach(({ line, lastLine }, index) => {
        expect(lastLine).toBeGreaterThanOrEqual(line);
        expect(lastLine).toBeLessThan(statements[index + 1]?.line ?? count + 1);
      });
    },
  );
  fc.assert(property, { seed, numRuns: 1000 });
});

test.each([
  ['if 1\nelse\nelse\nend', 3, 'has an "else" already'],
  ['if\nend', 1, 'needs a condition'],
  ['define f\nend # f\nend', 2, 'must stand alone'],
  ['if 1\nloop_break\nend', 2, 'in no "while"'],
  ['if 1\n'.repeat(254) + 'end\n'.repeat(253), 254, 'too deeply'],
])('a mistake is named with its line (%#)', (text, line, message) => {
  expect(parseScript(text).problems).toEqual([{ line, message: expect.stringContaining(message) }]);
});
