/** A settings.json as VS Code takes it, which remembers where each value is written. */
import {
  findNodeAtLocation,
  getNodeValue,
  parseTree,
  printParseErrorCode,
  type Node,
  type ParseError,
} from 'jsonc-parser';
import { readTextFile } from '../common/text-files';

export type KeyPath = (string | number)[];

type Tree = Record<string, unknown>;

export class SettingsFile {
  private readonly text: string;
  private readonly tree = emptyTree();
  /** The file's own keys, split at their dots, with their values. */
  private readonly written: { keys: string[]; node: Node }[] = [];

  constructor(private readonly path: string) {
    this.text = readTextFile(path, 'settings file');
    const errors: ParseError[] = [];
    const root = parseTree(this.text, errors, { allowTrailingComma: true, allowEmptyContent: true });
    if (errors[0]) {
      const words = printParseErrorCode(errors[0].error).replace(/(?<=[a-z])(?=[A-Z])/g, ' ');
      throw new Error(`${this.placeAt(errors[0].offset)}: This is not valid JSON: ${words.toLowerCase()}.`);
    }
    if (root && root.type !== 'object') throw new Error(`${this.placeAt(root.offset)}: Settings must be in { }.`);
    for (const { children: [key, node] = [] } of root?.children ?? [])
      if (key && node) this.add(String(key.value).split('.'), node);
  }

  valueAt(keys: string[]): unknown {
    return keys.reduce<unknown>((parent, key) => (isTree(parent) ? parent[key] : undefined), this.tree);
  }

  /** As `FILE:LINE:COLUMN`: the place of a value, or else of the nearest one that holds it. */
  placeOf(path: KeyPath): string {
    const found = this.written.findLast(({ keys }) => keys.slice(0, path.length).every((key, at) => key === path[at]));
    if (!found) return this.path;
    const inner = path.slice(found.keys.length);
    let { node } = found;
    for (const key of inner) node = findNodeAtLocation(node, [key]) ?? node;
    return this.placeAt(node.offset);
  }

  /** `"a.b": 1` means `"a": { "b": 1 }`. A later key replaces an earlier one, but not if it leads through a plain value. */
  private add(keys: string[], node: Node): void {
    const parent = keys
      .slice(0, -1)
      .reduce<unknown>((tree, key) => (isTree(tree) ? (tree[key] ??= emptyTree()) : undefined), this.tree);
    if (!isTree(parent)) return;
    parent[keys.at(-1) ?? ''] = getNodeValue(node);
    this.written.push({ keys, node });
  }

  private placeAt(offset: number): string {
    const lines = this.text.slice(0, offset).split('\n');
    return `${this.path}:${lines.length}:${(lines.at(-1)?.length ?? 0) + 1}`;
  }
}

/** Without a prototype, like the parser's objects, so that `__proto__` is a key like any other. */
function emptyTree(): Tree {
  return Object.create(null) as Tree;
}

function isTree(value: unknown): value is Tree {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
