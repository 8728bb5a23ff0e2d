/** V8 keeps no names for the parameters and the variables on the stack, so they are taken from the source text. */
import { attempt } from '../../../api';
import { endsValue, isKeyword, leadsToBody, NAME, SyntaxReader, type Item } from './syntax';

export interface Parameter {
  /** `undefined` for a pattern. */
  name: string | undefined;
  hasDefault: boolean;
}

export interface Parameters {
  /** Those before a rest parameter. */
  positional: Parameter[];
  /** All that the list declares, also in patterns. */
  names: string[];
  /** Whether it has only names. Otherwise V8 copies each argument to a variable of its own. */
  isSimple: boolean;
  /** The offset after the list. */
  end: number;
}

/** Reading a longer function would take seconds. */
const MAX_LENGTH = 4 << 20;
const BEFORE_BLOCK = /^(?:\(|else|catch|finally)$/;
const DECLARES = /^(?:var|let|const|using)$/;

/** Of the list at `start`. None if in doubt. */
export function parametersAt(text: string, start: number): Parameters {
  const reader = new SyntaxReader(text, start, text.length);
  const endsHead = ({ text: token }: Item): boolean => !NAME.test(token);
  // The code at the top of a file starts there, whatever its text begins with.
  const head = (start > 0 && attempt(() => reader.read(undefined, endsHead))) || [];
  const [last, words] = [head.at(-1), head.slice(0, -1)];
  const isList = last?.text === '(' && words.every((word) => word.text === 'async');
  const entries = isList ? split(last.items) : last?.text === '=>' ? [words.slice(-1)] : [];
  const positional = entries
    .filter(([first]) => first?.text !== '...')
    .map(([first, next]) => ({ name: NAME.exec(first?.text ?? '')?.[0], hasDefault: next?.text === '=' }));
  const isSimple = entries.every((entry) => entry.length === 1 && !entry[0]?.items);
  return { positional, names: entries.flatMap(namesInElement), isSimple, end: last?.end ?? start };
}

/** It errs towards yes. */
export function mayAssign(body: string, name: string): boolean {
  const word = String.raw`(?<![\w$]|[^.]\.)${name.replaceAll('$', '\\$')}(?![\w$])`;
  const operator = String.raw`\s*(?:(?:[-+*/%&|^?]{0,2}|<<|>>>?)=(?![=>])|\+\+|--|(?:of|in)\b)`;
  const inPattern = String.raw`[^;=()]{0,200}[\]}]\s*=(?!=)`;
  return new RegExp(String.raw`${word}(?:${operator}|${inPattern})|(?:\+\+|--)\s*${word}`).test(body);
}

/**
 * The names that a function's body declares in each of the scopes around an offset, the function's own scope first.
 * `undefined` if the text cannot be read.
 */
export function scopesAt(text: string, start: number, end: number, offset: number): string[][] | undefined {
  const items = end - start > MAX_LENGTH ? undefined : attempt(() => new SyntaxReader(text, start, end, offset).read());
  if (!items) return undefined;
  const own: string[] = [];
  const scopes = [own];
  const scopeOver = (first: Item, last: Item | undefined): string[] => {
    const names: string[] = [];
    if (first.start < offset && offset < (last?.end ?? end)) scopes.push(names);
    return names;
  };

  const visit = (list: Item[], scope: string[]): void => {
    for (const [index, item] of list.entries()) {
      const inner = item.items ?? [];
      if (isKeyword(list, index, DECLARES)) (item.text === 'var' ? own : scope).push(...declaredAfter(list, index));
      else if (isKeyword(list, index, /^(?:function|class)$/)) scope.push(...nameOfDeclaration(list, index));
      else if (item.text === '{') visit(inner, scopeOver(item, item));
      else if (item.text !== '(') continue;
      else if (isKeyword(list, index - 1, /^(?:for|await)$/)) visit(inner, scopeOver(item, endOfBody(list, index)));
      else if (isKeyword(list, index - 1, /^catch$/)) scopeOver(item, list[index + 1]).push(...namesInElement(inner));
    }
  };
  const body = items.at(-1);
  visit(start > 0 && body?.text === '{' ? (body.items ?? []) : items, own);
  return scopes;
}

/** The last item of the statement that follows a loop's head. */
function endOfBody(list: Item[], head: number): Item | undefined {
  for (let index = head + 1; index < list.length; index++) {
    const isBlock =
      list[index]?.text === '{' && !leadsToBody(list, index - 1) && isKeyword(list, index - 1, BEFORE_BLOCK);
    if (!isKeyword(list, index + 1, /^(?:else|catch|finally)$/) && (isBlock || endsStatement(list, index)))
      return list[index];
  }
  return list.at(-1);
}

/** With a semicolon, or with a line break that stands for one. */
function endsStatement(list: Item[], index: number): boolean {
  const next = list[index + 1];
  if (!next || list[index]?.text === ';') return true;
  return next.startsLine && endsValue(list, index) && NAME.test(next.text) && !/^(?:in|instanceof)$/.test(next.text);
}

/** The names in a declaration such as `const a = 1, { b } = c`. */
function declaredAfter(list: Item[], keyword: number): string[] {
  const first = list[keyword + 1];
  // `let` and `using` can be variables themselves, and any of the words a property's key.
  const isPattern = list[keyword]?.text !== 'using' && (first?.text === '{' || first?.text === '[');
  if (!first || !(isPattern || (NAME.test(first.text) && !/^(?:in|instanceof)$/.test(first.text)))) return [];
  let last = keyword + 1;
  while (!endsStatement(list, last) && !isKeyword(list, last + 1, /^(?:of|in)$/)) last++;
  return split(list.slice(keyword + 1, last + 1)).flatMap(namesInElement);
}

/** None if the function or the class is an expression. */
function nameOfDeclaration(list: Item[], keyword: number): string[] {
  const before = keyword - (list[keyword - 1]?.text === 'async' ? 2 : 1);
  const startsStatement = before < 0 || /^(?:\{|export|default)$/.test(list[before]?.text ?? '');
  const name = list[keyword + (list[keyword + 1]?.text === '*' ? 2 : 1)]?.text ?? '';
  return (startsStatement || endsStatement(list, before)) && NAME.test(name) && name !== 'extends' ? [name] : [];
}

/** Of a name or a pattern, which may follow `...` and be followed by a default. */
function namesInElement(element: Item[]): string[] {
  const [target] = element[0]?.text === '...' ? element.slice(1) : element;
  if (!target?.items) return target && NAME.test(target.text) ? [target.text] : [];
  const withoutKey = (entry: Item[]): Item[] => (entry[1]?.text === ':' ? entry.slice(2) : entry);
  return split(target.items).map(withoutKey).flatMap(namesInElement);
}

/** At the commas. */
function split(items: Item[] = []): Item[][] {
  const parts: Item[][] = [[]];
  for (const item of items) {
    if (item.text === ',') parts.push([]);
    else parts.at(-1)?.push(item);
  }
  return parts.filter((part) => part.length > 0);
}
