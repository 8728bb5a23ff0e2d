/** JavaScript text as tokens in nested brackets. That is enough to find what it declares, in any version of the language. */
import { ensure } from '../../../api';

/** A token, or a pair of brackets with what they hold. */
export interface Item {
  /** Of a pair, the opening bracket; of a string, a template or a regular expression, a quotation mark. */
  text: string;
  start: number;
  end: number;
  startsLine: boolean;
  /** Empty for the body of a function that does not hold the offset of interest. */
  items?: Item[];
}

export const NAME = /^[\p{ID_Start}$_][\p{ID_Continue}$]*$/u;

const SPACE = /(?:\s+|\/\/.*|\/\*[^]*?\*\/|(?<![^])#!.*)*/y;
const TOKEN = /[\p{ID_Continue}$#\\]+|=>|\.\.\.|\?\.|\+\+|--|[^]/uy;
const STRING = /"[^"\\\n]*(?:\\[^]\n?[^"\\\n]*)*"|'[^'\\\n]*(?:\\[^]\n?[^'\\\n]*)*'/y;
const REGULAR_EXPRESSION = /\/(?:[^/\\[\n]|\\.|\[(?:[^\]\\\n]|\\.)*\])+\/\w*/y;
const TEMPLATE_PART = /[^`\\$]*(?:(?:\\[^]|\$(?!\{))[^`\\$]*)*(?:`|\$\{)/y;
const CLOSERS: Record<string, string | undefined> = { '(': ')', '[': ']', '{': '}' };
const OPERATOR_WORD = /^(?:await|case|delete|do|else|in|instanceof|new|of|return|throw|typeof|void|yield)$/;
const CONTROL_WORD = /^(?:await|catch|for|if|switch|while|with)$/;
const MAX_DEPTH = 1000;

/** Whether an expression can end with the last of the items. */
export function endsValue(items: Item[], index = items.length - 1): boolean {
  const { text = ';' } = items[index] ?? {};
  if (text === '(') return !isKeyword(items, index - 1, CONTROL_WORD) || items[index - 1]?.text === 'await';
  return /^(?:["[{]|\+\+|--|[\p{ID_Continue}$#])/u.test(text) && !isKeyword(items, index, OPERATOR_WORD);
}

/** After a dot, any word is a property's name. */
export function isKeyword(items: Item[], index: number, words: RegExp): boolean {
  return words.test(items[index]?.text ?? '') && !/^\??\.$/.test(items[index - 1]?.text ?? '');
}

/** Whether braces after the item at `index` are the body of a function. */
export function leadsToBody(items: Item[], index: number): boolean {
  const text = items[index]?.text;
  return text === '=>' || (text === '(' && !isKeyword(items, index - 1, CONTROL_WORD));
}

/** It throws `DamagedError` for text whose brackets do not match. */
export class SyntaxReader {
  private depth = 0;

  constructor(
    private readonly text: string,
    private at: number,
    private readonly end: number,
    private readonly offsetOfInterest = -1,
  ) {}

  /** The items up to `closer`, or else to the end of the range, or to the first that `isLast` accepts. */
  read(closer?: string, isLast?: (item: Item) => boolean): Item[] {
    ensure(++this.depth < MAX_DEPTH);
    const items: Item[] = [];
    for (let item; (item = this.next(items, closer));) {
      items.push(item);
      if (isLast?.(item)) break;
    }
    this.depth--;
    return items;
  }

  private next(before: Item[], closer: string | undefined): Item | undefined {
    const startsLine = /[\n\r]/.test(this.take(SPACE) ?? '');
    const start = this.at;
    if (start >= this.end) return void ensure(closer === undefined);
    const item = (text: string, items?: Item[]): Item => ({ text, start, end: this.at, startsLine, items });

    const mayBePattern = this.text[start] === '/' && (!endsValue(before) || before.at(-1)?.text === '{');
    if (this.take(STRING) || (mayBePattern && this.take(REGULAR_EXPRESSION))) return item('"');
    const token = this.take(TOKEN) ?? '';
    if (token === '`') return (this.skipTemplate(), item('"'));
    if (')]}'.includes(token)) return void ensure(token === closer);
    const match = token.length === 1 ? CLOSERS[token] : undefined;
    if (!match) return item(token);

    const items = this.read(match);
    const isOfInterest = start < this.offsetOfInterest && this.offsetOfInterest < this.at;
    return item(token, token === '{' && leadsToBody(before, before.length - 1) && !isOfInterest ? [] : items);
  }

  private skipTemplate(): void {
    for (;;) {
      const part = this.take(TEMPLATE_PART);
      ensure(part !== undefined);
      if (part.endsWith('`')) return;
      this.read('}');
    }
  }

  private take(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.at;
    const match = pattern.exec(this.text)?.[0];
    this.at += match?.length ?? 0;
    return match;
  }
}
