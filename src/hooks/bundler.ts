/** Compiles hook modules with esbuild. */
import { existsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Loader, Message, Plugin } from 'esbuild';
import { messageOf } from '../common/errors';
import { readTextFile } from '../common/text-files';
import { resolvePackage } from './packages';
import type { Bundle, HookEntry } from './protocol';

/** What it takes to find a module. */
export type ModuleAddress = Pick<HookEntry, 'module' | 'folder'>;

export interface BundleResult {
  /** Absent if the module did not compile. */
  bundle?: Bundle;
  /** Completes a sentence whose subject is the module. */
  problem?: string;
  /** Where the problem is, if it is in a file's text. */
  error?: { path: string; line: number; column: number; text: string };
  /** The user's files whose change calls for another try. */
  inputs: string[];
}

/** esbuild alone takes every file for UTF-8, whatever its bytes. */
const userFiles: Plugin = {
  name: 'user files',
  setup(build) {
    build.onLoad({ filter: /\.[cm]?([jt]sx?|TS|JS)$/ }, ({ path }) => {
      if (path.includes('/node_modules/')) return undefined;
      const loader = /[jt]sx?$/.exec(path.toLowerCase())?.[0] as Loader;
      try {
        return { contents: readTextFile(path, 'file'), loader };
      } catch (error) {
        return { errors: [{ text: messageOf(error).replace(/\.$/, '') }] };
      }
    });
  },
};

/** Compiles hook modules, each with all that it imports, into scripts that need only `require`. */
export async function bundleModules(modules: ModuleAddress[]): Promise<Map<string, BundleResult>> {
  if (modules.length === 0) return new Map();
  // Loaded late, so that a launch without hooks does not pay for it.
  const esbuild = await import('esbuild');
  try {
    return new Map(
      await Promise.all(
        modules.map(async (address) => [address.module, await bundleModule(esbuild, address)] as const),
      ),
    );
  } finally {
    await esbuild.stop();
  }
}

async function bundleModule(
  esbuild: typeof import('esbuild'),
  { module, folder }: ModuleAddress,
): Promise<BundleResult> {
  if (folder === undefined) return bundleFile(esbuild, module);
  const found = await resolvePackage(esbuild, module, folder);
  if ('problem' in found) return found;
  const result = await bundleFile(esbuild, found.path);
  return { ...result, inputs: [...found.inputs, ...result.inputs] };
}

async function bundleFile(esbuild: typeof import('esbuild'), entry: string): Promise<BundleResult> {
  if (!existsSync(entry)) {
    return { problem: 'does not exist. Correct its path, or remove it from the list of hooks', inputs: [entry] };
  }
  const folder = dirname(entry);
  try {
    const { outputFiles, metafile } = await esbuild.build({
      entryPoints: [entry],
      absWorkingDir: folder,
      outfile: 'bundle.js',
      write: false,
      bundle: true,
      platform: 'node',
      format: 'cjs',
      target: 'node20',
      external: ['framewright'],
      define: { 'import.meta.url': JSON.stringify(pathToFileURL(entry).href), 'import.meta.dirname': '__dirname' },
      sourcemap: 'external',
      sourcesContent: false,
      metafile: true,
      plugins: [userFiles],
      logLevel: 'silent',
    });
    const text = (ending: string): string => outputFiles.find(({ path }) => path.endsWith(ending))?.text ?? '';
    const inputs = Object.keys(metafile.inputs).filter((path) => !path.split('/').includes('node_modules'));
    return {
      bundle: { path: entry, code: text('.js'), sourceMap: text('.js.map') },
      inputs: [entry, ...inputs.map((path) => resolve(folder, path))],
    };
  } catch (error) {
    const [first] = (error as { errors?: Message[] }).errors ?? [];
    if (!first?.location) return { problem: `does not compile: ${first?.text ?? messageOf(error)}`, inputs: [entry] };
    const { line, column } = first.location;
    const file = resolve(folder, first.location.file);
    return {
      problem: `does not compile: ${file}:${line}:${column + 1}: ${first.text}`,
      error: { path: file, line, column: column + 1, text: first.text },
      inputs: [entry, file, ...awaitedFiles(first.text, dirname(file))],
    };
  }
}

/** The files whose creation would mend an import that leads nowhere. */
function awaitedFiles(error: string, folder: string): string[] {
  const name = /^Could not resolve "(\.\.?\/.+?)(?:\.[jt]s)?"/.exec(error)?.[1];
  return name ? ['', '.ts', '.js', '/index.ts'].map((ending) => resolve(folder, name + ending)) : [];
}
