/** The programs, tests, examples and benchmarks of the Cargo packages in a folder. */
import { readdir } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { readPackage, targetOf, type CargoPackage, type CargoTarget } from './cargo-manifest';
import type { Offer, Place } from './offer';
import { projectFolders, textOf } from './paths';

const SKIPPED_FOLDERS = /^(\..*|target|node_modules|vendor|src|tests|examples|benches)$/;
const MAX_DEPTH = 3;
const MAX_FOLDERS = 500;
const MAX_FILES_READ = 200;
const TEST_ATTRIBUTE = /^\s*#\[(?:\w+::)*(?:test|rstest|test_case)\b/m;
const FUNCTION = /^(\s*)(?:pub(?:\(.*?\))?\s+)?(?:async\s+)?fn\s+(\w+)/;

/** Those of the open file come first, and the test at the cursor before them. */
export async function cargoOffers(place: Place): Promise<Offer[]> {
  const { folder, file } = place;
  const folders = [...new Set([...projectFolders(file, folder), ...(folder ? await foldersBelow(folder) : [])])];
  const packages = (await Promise.all(folders.map(readPackage))).filter((one) => one !== undefined);
  const offers = await Promise.all(packages.map((one) => offersOf(one, packages.length > 1, place)));
  return offers.flat().sort((a, b) => Number(b.kind === 'open target') - Number(a.kind === 'open target'));
}

async function foldersBelow(root: string): Promise<string[]> {
  const found: string[] = [];
  for (let depth = 0, level = [root]; depth < MAX_DEPTH; depth++) {
    const inside = level.map(async (parent) => {
      const entries = await readdir(parent, { withFileTypes: true }).catch(() => []);
      const folders = entries.filter((entry) => entry.isDirectory() && !SKIPPED_FOLDERS.test(entry.name));
      return folders.map(({ name }) => join(parent, name));
    });
    level = (await Promise.all(inside)).flat().slice(0, MAX_FOLDERS - found.length);
    found.push(...level);
  }
  return found;
}

async function offersOf(cargoPackage: CargoPackage, isOneOfSeveral: boolean, { file, line }: Place): Promise<Offer[]> {
  const open = file?.endsWith('.rs') ? targetOf(file, cargoPackage) : undefined;
  const offer = (verb: string, target: CargoTarget, ...more: string[]): Offer => {
    const { kind, name, features, hasHarness } = target;
    const words = [verb, ...(isOneOfSeveral ? ['-p', cargoPackage.name] : []), `--${kind}`];
    if (kind !== 'lib') words.push(name);
    words.push(...more);
    const options = [
      ...(features.length > 0 ? ['--features', features.join(',')] : []),
      // The profile for benchmarks has no debug information.
      ...(verb === 'bench' ? ['--profile', 'dev'] : []),
    ];
    return {
      kind: target === open ? 'open target' : verb === 'run' && kind === 'bin' ? 'cargo program' : 'cargo target',
      name: `cargo ${words.join(' ')}`,
      program: 'cargo',
      cargoArgs: [...words, ...options],
      // Or a test's output would be held back while it is stepped through.
      args: verb === 'test' && hasHarness ? ['--nocapture'] : [],
      cwd: cargoPackage.folder,
    };
  };
  const ofKind = (...kinds: string[]): CargoTarget[] => cargoPackage.targets.filter(({ kind }) => kinds.includes(kind));
  const tested = await Promise.all(
    ofKind('lib', 'bin').map(async (target) => ((await hasTests(target, cargoPackage)) ? [target] : [])),
  );
  const test = open && file && line !== undefined ? testAround(await textOf(file), line) : undefined;
  return [
    ...(open && test ? [{ ...offer('test', open, test), note: 'the test at the cursor' }] : []),
    ...ofKind('bin').map((target) => offer('run', target)),
    ...[...tested.flat(), ...ofKind('test')].map((target) => offer('test', target)),
    ...ofKind('example').map((target) => offer('run', target)),
    ...ofKind('bench').map((target) => offer('bench', target)),
  ];
}

async function hasTests(target: CargoTarget, cargoPackage: CargoPackage): Promise<boolean> {
  if (target.kind === 'lib') return true;
  const folder = dirname(target.source);
  // Beside a crate's root at the top of the package lies all else, such as the built files.
  const names = folder === cargoPackage.folder ? [] : await readdir(folder, { recursive: true }).catch(() => []);
  const others = names.filter((name) => name.endsWith('.rs')).map((name) => join(folder, name));
  const own = new Set([target.source, ...others.filter((path) => targetOf(path, cargoPackage) === target)]);
  for (const path of [...own].slice(0, MAX_FILES_READ)) if (TEST_ATTRIBUTE.test(await textOf(path))) return true;
  return false;
}

/** The name of the test function that a line is in. Lines count from 0. */
function testAround(text: string, line: number): string | undefined {
  const lines = text.split(/\r?\n/);
  for (let at = Math.min(line, lines.length - 1); at >= 0; at--) {
    const [, indent, name] = FUNCTION.exec(lines[at] ?? '') ?? [];
    if (!name) continue;
    if (lines.slice(at, line).includes(`${indent}}`)) continue;
    const above = lines.slice(0, at).findLastIndex((one) => !/^\s*(#\[|\/\/)/.test(one));
    if (TEST_ATTRIBUTE.test(lines.slice(above + 1, at).join('\n'))) return name;
  }
  return undefined;
}
