/** The structure of a gdb script, as gdb reads it. The console, command files and the language server all use this. */

/** One command; for a block, its first line. Lines count from 1. */
export interface Statement {
  /** Trimmed, with continued lines joined. */
  text: string;
  /** The command's name as it is written; empty if the line starts with none. */
  word: string;
  argument: string;
  line: number;
  /** For a block the line of its `end`, or else the script's last. */
  lastLine: number;
  block?: Block;
}

export interface Block {
  kind: BlockKind;
  /** Empty for a block of text. */
  body: Statement[];
  /** The lines of a block of text, with their indentation. */
  lines: string[];
  otherwise?: { line: number; body: Statement[] };
  closed: boolean;
}

export interface Problem {
  line: number;
  message: string;
}

export interface Script {
  statements: Statement[];
  problems: Problem[];
  /** The blocks that the script ends in the middle of, outermost first. */
  open: BlockStatement[];
}

export type BlockStatement = Statement & { block: Block };
export type BlockKind = keyof typeof OPENERS;

/** Each block's first line, with the abbreviations that gdb takes. */
const OPENERS = {
  if: /^if$/,
  while: /^while$/,
  define: /^define$/,
  commands: /^comm(a|an|and|ands)?$/,
  actions: /^ac(t|ti|tio|tion|tions)?$/,
  'while-stepping': /^(ws|stepp(i|in|ing)?|while-(s|st|ste|step|stepp|steppi|steppin|stepping)?)$/,
  document: /^doc(u|um|ume|umen|ument)?$/,
  python: /^(py|python)$/,
  guile: /^(gu|guile)$/,
  compile: /^(compi(l|le)?|expr(e|es|ess|essi|essio|ession)?)$/,
};
const KINDS = Object.keys(OPENERS) as BlockKind[];
const TEXT_KINDS: BlockKind[] = ['document', 'python', 'guile', 'compile'];
const NEEDS: Partial<Record<BlockKind, string>> = {
  if: 'a condition',
  while: 'a condition',
  define: 'a name',
  document: 'a name',
};
/** gdb's own limit. */
const MAX_DEPTH = 253;

export const holdsText = ({ kind }: Block): boolean => TEXT_KINDS.includes(kind);

/** Takes any text, with any line ends. What gdb would reject or misread is in `problems`. */
export function parseScript(source: string): Script {
  const script: Script = { statements: [], problems: [], open: [] };
  const { open, problems } = script;
  let end = 0;
  for (const { raw, line, lastLine } of logicalLines(source)) {
    end = lastLine;
    const text = trimBlanks(raw);
    const parent = open.at(-1);
    if (parent && text === 'end') {
      parent.lastLine = lastLine;
      parent.block.closed = true;
      open.pop();
    } else if (parent && holdsText(parent.block)) {
      parent.block.lines.push(raw);
    } else if (text === 'else' && parent?.block.kind === 'if' && !parent.block.otherwise) {
      parent.block.otherwise = { line, body: [] };
    } else if (text !== '' && !text.startsWith('#')) {
      const statement = readStatement(text, line, lastLine);
      (parent ? (parent.block.otherwise ?? parent.block).body : script.statements).push(statement);
      const kind = kindOpenedBy(statement, parent !== undefined);
      const message = faultOf(statement, kind, open);
      if (message) problems.push({ line, message });
      if (kind && open.length < MAX_DEPTH)
        open.push(Object.assign(statement, { block: { kind, body: [], lines: [], closed: false } }));
    }
  }
  for (const statement of open) {
    statement.lastLine = end;
    problems.push({ line: statement.line, message: `This "${statement.block.kind}" has no "end".` });
  }
  return script;
}

/** A single line as a statement, whether or not it would open a block. */
export function readStatement(text: string, line: number, lastLine = line): Statement {
  const word = /^(?:[!|]|[\w.-]*)/.exec(text)?.[0] ?? '';
  return { text, word, argument: trimBlanks(text.slice(word.length)), line, lastLine };
}

/** Every statement at any depth, in the order of the text. */
export function flatten(statements: Statement[]): Statement[] {
  return statements.flatMap((statement) => [statement, ...flatten(childrenOf(statement))]);
}

export function childrenOf({ block }: Statement): Statement[] {
  return block ? [...block.body, ...(block.otherwise?.body ?? [])] : [];
}

/** A statement as text for gdb. `before` may give a line to put ahead of each command that runs at once. */
export function formatStatement(statement: Statement, before?: (statement: Statement) => string): string {
  const { text, block } = statement;
  const inner = block?.kind === 'if' || block?.kind === 'while' ? before : undefined;
  const format = (body: Statement[]): string[] => body.map((child) => formatStatement(child, inner));
  const otherwise = block?.otherwise ? ['else', ...format(block.otherwise.body)] : [];
  const rest = block ? [...block.lines, ...format(block.body), ...otherwise, 'end'] : [];
  // A blank keeps a last backslash from joining the next line.
  const lines = [text, ...rest].map((line) => (line.endsWith('\\') ? `${line} ` : line));
  return [...(before ? [before(statement)] : []), ...lines].join('\n');
}

export function splitLines(source: string): string[] {
  return source.split(/\r\n?|\n/);
}

/** A backslash at the end joins the next line, also in comments and in blocks of text. */
function* logicalLines(source: string): Iterable<{ raw: string; line: number; lastLine: number }> {
  const lines = splitLines(source.replace(/^\ufeff/, ''));
  for (let index = 0; index < lines.length; index++) {
    const line = index + 1;
    let raw = '';
    while (lines[index]?.endsWith('\\') && index + 1 < lines.length) raw += lines[index++]?.slice(0, -1);
    yield { raw: raw + lines[index], line, lastLine: index + 1 };
  }
}

/** Only these count as blanks to gdb, so `end` with a no-break space after it ends nothing. */
function trimBlanks(text: string): string {
  let [start, end] = [0, text.length];
  while (start < end && ' \t'.includes(text.charAt(start))) start++;
  while (end > start && ' \t'.includes(text.charAt(end - 1))) end--;
  return text.slice(start, end);
}

function kindOpenedBy({ word, argument }: Statement, nested: boolean): BlockKind | undefined {
  const kind = KINDS.find((name) => OPENERS[name].test(word));
  if (kind === 'actions' && nested) return undefined;
  if (kind === 'compile' && !nested) return /^(code|print)?\s*(-r|-raw)?\s*(--)?$/.test(argument) ? kind : undefined;
  const isOneLiner = argument !== '' && (kind === 'python' || kind === 'guile' || kind === 'compile');
  return isOneLiner ? undefined : kind;
}

function faultOf(
  { text, word, argument }: Statement,
  kind: BlockKind | undefined,
  open: BlockStatement[],
): string | undefined {
  if (kind && open.length >= MAX_DEPTH) return 'Blocks are nested too deeply.';
  if (kind && NEEDS[kind] && argument === '') return `"${kind}" needs ${NEEDS[kind]}.`;
  if (text === 'end') return 'This "end" closes no block.';
  if (text === 'else')
    return open.at(-1)?.block.kind === 'if' ? 'This "if" has an "else" already.' : 'This "else" belongs to no "if".';
  if (word === 'end' || word === 'else') return `"${word}" must stand alone on its line, without even a comment.`;
  if (/^loop_(break|continue)$/.test(text) && !open.some(({ block }) => block.kind === 'while'))
    return `This "${text}" is in no "while".`;
  return undefined;
}
