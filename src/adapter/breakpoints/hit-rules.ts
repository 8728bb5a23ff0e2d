/** Reads the hit counts and log messages that users type. */
import type { HitRule } from '../../bridge/data-protocol';

export function parseHitCondition(text: string | undefined): HitRule['hits'] {
  if (!text?.trim()) return { first: 1, every: 1 };
  const [, operator = '=', digits] = /^\s*(==?|>=?|<=?|%)?\s*(\d+)\s*$/.exec(text) ?? [];
  const count = Number(digits);
  if (!Number.isSafeInteger(count) || (count === 0 && !operator.startsWith('>'))) {
    throw new Error(`The hit count "${text}" is not understood. Write 5, >= 5, < 5 or % 5.`);
  }
  if (operator === '%') return { first: 1, every: count };
  if (operator.startsWith('=')) return { first: count, last: count, every: 1 };
  const strict = operator.endsWith('=') ? 0 : 1;
  return operator.startsWith('>') ? { first: count + strict, every: 1 } : { first: 1, last: count - strict, every: 1 };
}

/** Text and expressions in turn. Braces may nest in an expression, and `\{` or `{{` is a plain one. */
export function parseLogMessage(message: string): string[] {
  const parts = [''];
  let depth = 0;
  for (let index = 0; index < message.length; index++) {
    let character = message[index] ?? '';
    if (depth === 0 && /^(\\[{}]|\{\{|\}\})/.test(message.slice(index, index + 2))) character = message[++index] ?? '';
    else if ((character === '{' && depth++ === 0) || (character === '}' && depth > 0 && --depth === 0)) {
      parts.push('');
      continue;
    }
    parts[parts.length - 1] += character;
  }
  if (depth > 0) throw new Error('The log message has a "{" that is never closed. Write "\\{" for a plain one.');
  return parts;
}
