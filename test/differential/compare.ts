/**
 * Holds the Variables view against what a program printed. Each line of that is a path, a tab, a kind and a value:
 * `/v1/m2/0` is element 0 of member m2 of variable v1, and `/v1/7~1` the second entry with the key 7. A path with `!`
 * after it has a Rust enum's variant. `empty` has nothing in it, and `unchecked` may hold anything.
 */
import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import type { Client } from '../support/client';

export type Printed = Map<string, { kind: string; value: string }>;

export interface Row {
  path: string;
  variable: DAP.Variable;
  /** The reference that it was listed from. */
  parent: number;
  parentValue?: string;
  parentType?: string;
}

/** Rows that only lead on to a value. */
const PASSAGE = /^(\*.*|get\(\)|value|\[contained value\]|<anonymous \w+>( #\d+)?)$/;
/** A smart pointer's or a variant's own rows. `get()` repeats the rows before it, if there are any. */
const isExtra = (name: string, position: number) =>
  /^(use_count\(\)|index\(\)|strong|weak|borrow)$/.test(name) || (name === 'get()' && position > 0);
/** A preview that is cut, a bare address, or characters that read as text. */
const SPELLS_NO_NUMBERS = /\.\.\.|^0x\w+$|"|<incomplete sequence/;
const PAGE = 100;

export function readPrinted(text: string): Printed {
  const lines = [...text.matchAll(/^(\/.*)\t(\w+) ?(.*)$/gm)];
  return new Map(lines.map(([, path, kind, value]) => [path, { kind, value }]));
}

/** Every page, as VS Code asks for them. */
async function childrenOf(client: Client, { variablesReference, indexedVariables }: DAP.Variable) {
  const found: Pick<Row, 'variable' | 'parent'>[] = [];
  const add = (variables: DAP.Variable[]) =>
    found.push(...variables.map((variable) => ({ variable, parent: variablesReference })));
  if (indexedVariables === undefined) add(await client.children(variablesReference));
  for (let start = 0; start < (indexedVariables ?? 0); start += PAGE)
    add(await client.children(variablesReference, { filter: 'indexed', start, count: PAGE }));
  if (found.at(-1)?.variable.name === '…') found.push(...(await childrenOf(client, found.pop()!.variable)));
  return found;
}

export function agrees(shown: string, { kind, value }: { kind: string; value: string }) {
  if (kind === 'float') return Number(shown) === Number(value);
  if (kind === 'int') return shown.replace(/ '.*'$/, '') === value;
  if (kind === 'variant') return /^\w+/.exec(shown)?.[0] === value;
  return kind === 'empty' || shown.replace(/^0x\w+ (<\S+> )?(?=")/, '') === value;
}

/** Expands everything. It gives all rows, those that are leaves, and what does not agree. */
export async function compare(client: Client, scope: number, printed: Printed) {
  const [rows, leaves, problems]: [Row[], Row[], string[]] = [[], [], []];
  const unseen = new Set(printed.keys());
  const check = (key: string, { value }: DAP.Variable) => {
    const expected = printed.get(key);
    if (!unseen.delete(key)) problems.push(`${key} shows ${value}, but the program has no such value, or only one`);
    else if (!agrees(value, expected!)) problems.push(`${key} shows ${value}, but is ${expected!.value}`);
  };

  async function visit(row: Row) {
    const { path, variable } = row;
    const kind = printed.get(path)?.kind;
    if (kind === 'unchecked') return unseen.delete(path);
    rows.push(row);
    if (unseen.has(`${path}!`)) check(`${path}!`, variable);
    const isInPreview =
      !row.parentValue || SPELLS_NO_NUMBERS.test(row.parentValue) || row.parentValue.includes(variable.value);
    if (kind === 'int' && !variable.variablesReference && !isInPreview)
      problems.push(`${path} shows ${variable.value}, which its parent's preview lacks: ${row.parentValue}`);
    if (!variable.variablesReference || (kind === 'text' && /^0x\w+ (<\S+> )?"/.test(variable.value)))
      return (leaves.push(row), check(path, variable));

    const keys = new Map<string, number>();
    for (const [position, child] of (await childrenOf(client, variable)).entries()) {
      const { name } = child.variable;
      if (isExtra(name, position)) continue;
      const key = /^\[(\d{7}|".*")\]( #\d+)?$/.exec(name)?.[1];
      if (key) keys.set(key, (keys.get(key) ?? -1) + 1);
      const index = name.replace(/^\[(\d+)\]$/, '$1');
      const next = PASSAGE.test(name) ? path : `${path}/${key ? `${key}~${keys.get(key)}` : index}`;
      await visit({ ...child, path: next, parentValue: variable.value, parentType: variable.type });
    }
  }

  for (const variable of await client.children(scope))
    if (variable.name.startsWith('v')) await visit({ path: `/${variable.name}`, variable, parent: scope });
  problems.push(...[...unseen].map((path) => `${path} is not shown`));
  return { rows, leaves, problems };
}
