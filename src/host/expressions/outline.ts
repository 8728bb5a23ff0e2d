/** What an expression's tokens say about its language, without parsing it. */
import type { ExpressionOutline } from '../../hooks/protocol';
import { tokensOf, type Token } from './tokens';

const INTEGER_TYPE = /^(char|short|int|long|signed|unsigned|float|double|u?int(\d+|ptr)_t|s?size_t)$/;
const BEFORE_MEMBER = ['.', '->', '::'];

export function outlineOf(text: string, isOwn: (name: string) => boolean): ExpressionOutline {
  const tokens = tokensOf(text);
  const textAt = (index: number): string => tokens[index]?.text ?? '';
  const names = tokens.flatMap(({ kind, text: name }, index) =>
    kind === 'name' && !BEFORE_MEMBER.includes(textAt(index - 1)) ? { name, next: textAt(index + 1) } : [],
  );
  // `frame->depth` is C even if the script has a `frame`.
  const isOfC = ({ name, next }: (typeof names)[number]): boolean => /^(->|::)$/.test(next) && !name.startsWith('$');
  const unique = [...new Set(names.filter((one) => !isOfC(one)).map(({ name }) => name))];
  return {
    usesOwn: unique.some(isOwn),
    hasSyntaxOfC:
      names.some(({ name }) => /^(\$|sizeof$)/.test(name)) || tokens.some((_, at) => isSyntaxOfC(tokens, at)),
    names: names.map(({ name, next }) => ({ name, isCalled: next === '(' })),
  };
}

/** A pointer's member, a qualified name, a leading `*` or `&`, or a cast. */
function isSyntaxOfC(tokens: Token[], index: number): boolean {
  const [before, token, after] = [tokens[index - 1], tokens[index], tokens[index + 1]];
  if (token?.kind !== 'symbol') return false;
  if (token.text === '->') return true;
  if (token.text === '::') return after?.kind === 'name';
  if (token.text === '*' || token.text === '&') return index === 0 || after?.text === ')';
  const isType = INTEGER_TYPE.test(before?.text ?? '') && tokens[index - 2]?.text !== ',';
  return token.text === ')' && isType && /^(?!(and|or|if|else|in|is|for)$)[\w($]/.test(after?.text ?? '');
}

/** The two sides of `a.b = 1`. */
export function splitAssignment(text: string): { target: string; value: string } | undefined {
  const tokens = tokensOf(text);
  const index = tokens.findIndex((token) => token.text === '=');
  const [before, sign] = [tokens[index - 1], tokens[index]];
  if (!sign || !before || (before.kind !== 'name' && before.text !== ']')) return undefined;
  return { target: text.slice(0, sign.start).trim(), value: text.slice(sign.start + 1).trim() };
}
