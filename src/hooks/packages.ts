/** Finds the npm packages that hook entries name, as Node would from a folder. */
import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { ImportKind, PluginBuild } from 'esbuild';
import { readTextFile } from '../common/text-files';

export interface Specifier {
  name: string;
  /** In the form of the keys of `exports`: `.` or `./filter`. */
  subpath: string;
}

/** `problem` completes a sentence whose subject is the module. A change to one of `inputs` may change the result. */
export type Resolution = ({ path: string } | { problem: string }) & { inputs: string[] };

interface Manifest {
  exports?: unknown;
  dependencies?: object;
  devDependencies?: object;
  optionalDependencies?: object;
}

const SPECIFIER = /^((?:@[a-z\d][\w.-]*\/)?[a-z\d][\w.-]*)(\/.+)?$/;
/** npm, pnpm and Yarn each write one of these in node_modules as they finish an installation. */
const INSTALL_RECORDS = ['.package-lock.json', '.modules.yaml', '.yarn-integrity', '.yarn-state.yml'];

/** `undefined` for text that cannot name a package. */
export function parseSpecifier(text: string): Specifier | undefined {
  const [, name, rest = ''] = SPECIFIER.exec(text) ?? [];
  return name ? { name, subpath: `.${rest}` } : undefined;
}

/** The package's folder in the nearest node_modules that has it. */
export function findInstalled(name: string, folder: string): string | undefined {
  return searchPath(folder)
    .map((nodeModules) => join(nodeModules, name))
    .find((path) => existsSync(join(path, 'package.json')));
}

/** Whether the folder's package.json asks for the package. */
export function isDependency(name: string, folder: string): boolean {
  const { dependencies, devDependencies, optionalDependencies } = readManifest(folder) ?? {};
  return Object.hasOwn({ ...dependencies, ...devDependencies, ...optionalDependencies }, name);
}

/** Whether an installed package has a file at the subpath, or a key in `exports` that fits it. */
export function offersSubpath(installed: string, subpath: string): boolean {
  return existsSync(join(installed, subpath)) || isExported(installed, subpath);
}

/** Gives the real path of the file that a package has for `module`. */
export async function resolvePackage(
  esbuild: typeof import('esbuild'),
  module: string,
  folder: string,
): Promise<Resolution> {
  const { name, subpath } = parseSpecifier(module) ?? { name: module, subpath: '.' };
  const installed = findInstalled(name, folder);
  const places = installed ? [installed.slice(0, -name.length)] : searchPath(folder);
  const inputs = places.flatMap((place) =>
    [`${name}/package.json`, ...INSTALL_RECORDS].map((file) => join(place, file)),
  );
  const path = await resolveWithEsbuild(esbuild, module, folder);
  if (path) return { path, inputs };
  if (installed) return { problem: explainUnresolved(installed, subpath), inputs };
  const command = isDependency(name, folder) ? 'npm install' : `npm install --save-dev ${name}`;
  return {
    problem: `is not installed. Run "${command}" in ${folder}. If you mean a file, start its path with "./"`,
    inputs,
  };
}

/** Node's own resolver would miss a package that is only for `import` or is in TypeScript, and it never forgets an answer. */
async function resolveWithEsbuild(
  esbuild: typeof import('esbuild'),
  module: string,
  folder: string,
): Promise<string | undefined> {
  let path: string | undefined;
  const setup = (build: PluginBuild): void =>
    build.onStart(async () => {
      for (const kind of ['import-statement', 'require-call'] satisfies ImportKind[]) {
        const result = await build.resolve(module, { kind, resolveDir: folder });
        if (result.path) return void (path = result.path);
      }
    });
  await esbuild.build({
    absWorkingDir: folder,
    bundle: true,
    write: false,
    // As for Node, but a package may be named like one of Node's own modules, such as "vm".
    platform: 'neutral',
    conditions: ['node'],
    mainFields: ['main', 'module'],
    // The "paths" of the workspace's tsconfig.json are for its own code.
    tsconfigRaw: {},
    plugins: [{ name: 'resolve', setup }],
    logLevel: 'silent',
  });
  return path;
}

function explainUnresolved(installed: string, subpath: string): string {
  const manifest = join(installed, 'package.json');
  if (!readManifest(installed))
    return `cannot be loaded, because ${manifest} is not valid JSON. Install the package again`;
  const exported = exportedSubpaths(installed).filter((key) => key !== './package.json');
  if (exported.length > 0 && !isExported(installed, subpath))
    return `is not among the "exports" of ${manifest}, which are ${exported.map((key) => `"${key}"`).join(', ')}. Correct its name`;
  if (subpath !== '.' && exported.length === 0) return `is not a file of the package in ${installed}. Correct its name`;
  return `lacks the file that "exports" or "main" names in ${manifest}. Build the package, or install it again`;
}

function isExported(installed: string, subpath: string): boolean {
  return exportedSubpaths(installed).some((key) => {
    const [start = '', end] = key.split('*');
    return end === undefined ? key === subpath : subpath.startsWith(start) && subpath.endsWith(end);
  });
}

function exportedSubpaths(installed: string): string[] {
  const exports = readManifest(installed)?.exports;
  if (!exports) return [];
  const subpaths = Object.keys(exports).filter((key) => key.startsWith('.'));
  // Any other form describes the package's main file.
  return subpaths.length > 0 ? subpaths : ['.'];
}

function readManifest(folder: string): Manifest | undefined {
  try {
    return (JSON.parse(readTextFile(join(folder, 'package.json'), 'file')) as Manifest | null) ?? undefined;
  } catch {
    return undefined;
  }
}

/** The node_modules of a folder and of each one above it. */
function searchPath(folder: string): string[] {
  const parent = dirname(folder);
  return [join(folder, 'node_modules'), ...(parent === folder ? [] : searchPath(parent))];
}
