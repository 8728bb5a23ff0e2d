/** Splits an expression into tokens. It takes what C and the script languages have in common, and never fails. */
import { BeyondRules } from './errors';

export interface Token {
  kind: 'name' | 'number' | 'string' | 'symbol';
  text: string;
  start: number;
}

/** JavaScript's private members begin with `#`. */
const NAME = String.raw`[\p{ID_Start}_$][\p{ID_Continue}$]*`;
const PATTERNS: Record<Token['kind'], string> = {
  name: String.raw`(?:(?<=\.)#)?${NAME}`,
  number: String.raw`0[xX]\w*|(?:\d[\d_]*(?:\.(?!\.)[\d_]*)?|(?<!\.)\.\d[\d_]*)(?:[eE][+-]?\d+)?\w*`,
  string: String.raw`"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'`,
  symbol: String.raw`>>>|[=!]==|<<|>>|[<>=!]=|&&|\|\||\+\+|--|->|::|\*\*|//|\.\.|\S`,
};
const KINDS = Object.keys(PATTERNS) as Token['kind'][];
const TOKEN = new RegExp(KINDS.map((kind) => `(${PATTERNS[kind]})`).join('|'), 'gsu');
const WHOLE_NAME = new RegExp(`^${NAME}$`, 'u');

const ESCAPES: Record<string, string> = { n: '\n', r: '\r', t: '\t', '\\': '\\', '"': '"', "'": "'" };

export function tokensOf(text: string): Token[] {
  return Array.from(text.matchAll(TOKEN), (match) => ({
    kind: KINDS.find((_, index) => match[index + 1] !== undefined) ?? 'symbol',
    text: match[0],
    start: match.index,
  }));
}

export function isName(text: string): boolean {
  return WHOLE_NAME.test(text);
}

/** Escapes on which the languages differ are refused. */
export function unquote(literal: string): string {
  return literal
    .slice(1, -1)
    .replace(/\\(?:x([0-7][\da-fA-F])|u([\da-fA-F]{4})|(.))/gs, (escape, ...parts: string[]) => {
      const [byte, unit, letter = ''] = parts;
      const code = byte ?? unit;
      const character = code === undefined ? ESCAPES[letter] : String.fromCharCode(parseInt(code, 16));
      if (character === undefined) throw new BeyondRules(`The escape ${escape} is not understood.`);
      return character;
    });
}

/** A literal that all of the languages read as this text, if there is one. */
export function quote(text: string): string | undefined {
  const literal = JSON.stringify(text);
  return /^(?:[^\\]|\\[nrt\\"])*$/.test(literal) ? literal : undefined;
}
