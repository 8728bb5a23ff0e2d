/** Matches the names of types to a formatter's `types`: here exactly, and for the bridge as data that errs towards a match. */
import type { Formatter } from '../../api';
import type { FormattedTypes } from '../../bridge/protocol';

type Entry = Formatter['types'][number];

/** What Python's `re` reads otherwise, and the repeated groups with which a search can take for ever. */
const NOT_FOR_PYTHON = /\\[^bBdDsSwW\W]|\[\^?\]|\[[^\]]*(\[|--|&&|~~|\|\|)|\{,|\)[*+{]/;

/** gdb's names have no `struct`, and compilers space a template's arguments differently. */
const keyOf = (name: string): string => name.replace(/^\s*(struct|class|union|enum)\s/, '').replace(/\s/g, '');

/** Else `/^Ring</` would get every pointer to a ring too, null or not. */
const takesPointers = ({ source }: RegExp): boolean => /\\\*|\[\*\]/.test(source);

function listsType(types: Entry[], name: string): boolean {
  // Unlike test(), search() keeps no state in a pattern with the flag g.
  return types.some((entry) =>
    typeof entry === 'string'
      ? keyOf(entry) === keyOf(name)
      : (!name.endsWith('*') || takesPointers(entry)) && name.search(entry) >= 0,
  );
}

/** Those that list one of a type's names, in the order in which they are asked. */
export function formattersFor<F extends { hook: Formatter }>(byPriority: F[], names: string[]): F[] {
  return [...new Set(names.flatMap((name) => byPriority.filter(({ hook }) => listsType(hook.types, name))))];
}

export function typesForBridge(types: Entry[]): FormattedTypes | undefined {
  if (types.length === 0) return undefined;
  const patterns = types.filter((entry) => typeof entry !== 'string');
  return {
    names: types.filter((entry) => typeof entry === 'string').map(keyOf),
    patterns: patterns.map(inPython),
    pointerPatterns: patterns.filter(takesPointers).map(inPython),
  };
}

/** The empty pattern leaves it to the host, which is then asked once about each type. */
function inPython({ source, flags }: RegExp): string {
  if (flags.includes('v') || NOT_FOR_PYTHON.test(source)) return '';
  return (flags.includes('i') ? '(?i)' : '') + source.replace(/(?<!\\)\(\?<\w+>/g, '(');
}
