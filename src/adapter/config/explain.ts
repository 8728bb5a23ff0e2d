/** Puts a schema's complaints into words that name the key and the fix. */
import { closest, distance } from 'fastest-levenshtein';
import type * as v from 'valibot';

/** The known key that an unknown one is probably a slip for. */
export function likelyKey(key: string, known: string[]): string | undefined {
  const lowered = known.map((name) => name.toLowerCase());
  const guess = closest(key.toLowerCase(), lowered);
  return distance(key.toLowerCase(), guess) <= Math.min(2, key.length / 3) ? known[lowered.indexOf(guess)] : undefined;
}

export function describeUnknownKey(key: string, known: string[]): string {
  const guess = likelyKey(key, known);
  return guess ? `"${key}" (did you mean "${guess}"?)` : `"${key}"`;
}

export function explainIssue(issue: v.BaseIssue<unknown>, root = ''): string {
  const name = (issue.path ?? []).reduce(
    (prefix, { key }) => (typeof key === 'number' ? `${prefix}[${key}]` : `${prefix}${prefix && '.'}${String(key)}`),
    root,
  );
  // Of a union's alternatives, the one that got furthest is the one that the user meant.
  const inner = issue.issues?.find(({ path }) => path?.length);
  if (inner) return explainIssue(inner, name);
  if (issue.kind !== 'schema') return `"${name}" is not valid: ${issue.message}`;
  if (issue.input === undefined) return `"${name}" is missing`;
  return `"${name}" must be ${describeType(issue.expected ?? '')}, not ${JSON.stringify(issue.input)}`;
}

function describeType(expected: string): string {
  const words: Record<string, string> = {
    string: 'a string',
    number: 'a number',
    boolean: 'true or false',
    Array: 'an array',
    Object: 'an object',
  };
  return expected
    .replace(/^\(|\)$/g, '')
    .split(' | ')
    .map((type) => words[type] ?? type)
    .join(' or ');
}
