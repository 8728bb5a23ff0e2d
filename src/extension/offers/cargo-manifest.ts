/** The targets of a Cargo package, from its files alone: `cargo metadata` could run code of the workspace's choosing. */
import { basename, dirname, join, resolve } from 'node:path';
import { kindOf } from '../../adapter/config/paths';
import { namesIn, textOf } from './paths';

export interface CargoTarget {
  kind: 'lib' | keyof typeof FOLDERS;
  name: string;
  /** The file at the root of its crate. */
  source: string;
  /** Those that it cannot be built without. */
  features: string[];
  /** Whether Rust's own test harness runs it. */
  hasHarness: boolean;
}

export interface CargoPackage {
  name: string;
  folder: string;
  targets: CargoTarget[];
}

/** Where cargo finds targets that the manifest does not name, and the key that switches that off. */
const FOLDERS = {
  bin: ['src/bin', 'autobins'],
  test: ['tests', 'autotests'],
  example: ['examples', 'autoexamples'],
  bench: ['benches', 'autobenches'],
} as const;

interface Table {
  name: string;
  body: string;
}

/** Enough of TOML for the tables and plain keys that manifests use for targets. */
function tablesOf(text: string): Table[] {
  const parts = text
    .replace(/("""|''')[^]*?\1/g, '""')
    .split(/^[ \t\ufeff]*\[\[?\s*([^\]\n]+?)\s*\]\]?[ \t\r]*(?:#.*)?$/m);
  return parts.flatMap((name, at) => (at % 2 === 1 ? { name, body: parts[at + 1] ?? '' } : []));
}

function stringsAt({ body }: Table, key: string): string[] {
  const value = new RegExp(`^\\s*${key}\\s*=\\s*(\\[[^\\]]*\\]|"[^"]*"|'[^']*')`, 'm').exec(body)?.[1] ?? '';
  return [...value.matchAll(/(["'])(.*?)\1/g)].map(([, , text = '']) => text);
}

const isOff = ({ body }: Table, key: string): boolean => new RegExp(`^\\s*${key}\\s*=\\s*false`, 'm').test(body);

/** `undefined` for a folder without a package, such as one that is only a workspace. */
export async function readPackage(folder: string): Promise<CargoPackage | undefined> {
  const tables = tablesOf(await textOf(join(folder, 'Cargo.toml')));
  const head = tables.find(({ name }) => name === 'package');
  const [name] = head ? stringsAt(head, 'name') : [];
  if (!head || !name) return undefined;

  const declare = (kind: CargoTarget['kind'], table: Table, name: string, usual?: string): CargoTarget[] => {
    const path = stringsAt(table, 'path')[0] ?? usual;
    const source = path && resolve(folder, path);
    // An example may be a library.
    const isProgram = kind !== 'example' || stringsAt(table, 'crate-type').every((type) => type === 'bin');
    if (!source || kindOf(source) !== 'file' || !isProgram) return [];
    return [
      { kind, name, source, features: stringsAt(table, 'required-features'), hasHarness: !isOff(table, 'harness') },
    ];
  };
  const none = { name: '', body: '' };
  const targets = declare('lib', tables.find((table) => table.name === 'lib') ?? none, name, 'src/lib.rs');
  for (const kind of Object.keys(FOLDERS) as (keyof typeof FOLDERS)[]) {
    const [usualFolder, switchKey] = FOLDERS[kind];
    const found = await discover(join(folder, usualFolder));
    const usual = new Map(kind === 'bin' ? [[name, 'src/main.rs'], ...found] : found);
    const declared = tables
      .filter((table) => table.name === kind)
      .flatMap((table) => stringsAt(table, 'name').flatMap((own) => declare(kind, table, own, usual.get(own))));
    const others = isOff(head, switchKey) ? [] : [...usual].flatMap(([own, path]) => declare(kind, none, own, path));
    const isNew = (one: CargoTarget): boolean =>
      !declared.some((other) => other.name === one.name || other.source === one.source);
    targets.push(...declared, ...others.filter(isNew));
  }
  return { name, folder, targets };
}

/** Names and files: `NAME.rs`, and `NAME/main.rs`. */
async function discover(folder: string): Promise<[string, string][]> {
  return (await namesIn(folder))
    .filter((name) => !name.startsWith('.'))
    .sort()
    .map((name) => [basename(name, '.rs'), join(folder, name, name.endsWith('.rs') ? '' : 'main.rs')]);
}

/** The target that a file is most likely a part of: the one whose root it is, or else the one whose folder is nearest. */
export function targetOf(file: string, { targets }: CargoPackage): CargoTarget | undefined {
  const isAbove = ({ source }: CargoTarget): boolean =>
    /^(main|lib)\.rs$/.test(basename(source)) && file.startsWith(`${dirname(source)}/`);
  const byDepth = (a: CargoTarget, b: CargoTarget): number => dirname(b.source).length - dirname(a.source).length;
  return targets.find(({ source }) => source === file) ?? targets.filter(isAbove).sort(byDepth)[0];
}
