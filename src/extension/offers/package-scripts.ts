/** The scripts of a package.json, run by the package manager that the project uses. */
import { join } from 'node:path';
import * as v from 'valibot';
import { kindOf } from '../../adapter/config/paths';
import type { Offer, Place } from './offer';
import { projectFolders, shortName, textOf } from './paths';

const LOCK_FILES = { npm: 'package-lock.json', pnpm: 'pnpm-lock.yaml', yarn: 'yarn.lock' };
const FIRST_SCRIPTS = ['test', 'start'];

const manifestSchema = v.pipe(
  v.string(),
  v.parseJson(),
  v.object({ scripts: v.optional(v.record(v.string(), v.unknown())), packageManager: v.optional(v.string()) }),
);
type Manifest = v.InferOutput<typeof manifestSchema>;

/** One that is missing or damaged has no scripts. */
async function readManifest(folder: string): Promise<Manifest> {
  const result = v.safeParse(manifestSchema, await textOf(join(folder, 'package.json')));
  return result.success ? result.output : {};
}

function managerIn(folder: string, { packageManager }: Manifest): string | undefined {
  const managers = Object.entries(LOCK_FILES);
  const named = managers.find(([name]) => packageManager?.startsWith(`${name}@`));
  return (named ?? managers.find(([, lockFile]) => kindOf(join(folder, lockFile))))?.[0];
}

/** Without those that run around another, and those whose name would be taken for an option. */
function scriptsOf({ scripts = {} }: Manifest): [name: string, command: string][] {
  const isOwnScript = (name: string): boolean =>
    !name.startsWith('-') && !(/^(pre|post)/.test(name) && Object.hasOwn(scripts, name.replace(/^(pre|post)/, '')));
  return [...new Set([...FIRST_SCRIPTS, ...Object.keys(scripts)])].filter(isOwnScript).flatMap((name) => {
    const command = scripts[name];
    return typeof command === 'string' ? [[name, command]] : [];
  });
}

/** Those of the package nearest to the open file come first. */
export async function packageScriptOffers({ folder, file }: Place): Promise<Offer[]> {
  const packages = await Promise.all(
    projectFolders(file, folder).map(async (cwd) => ({ cwd, manifest: await readManifest(cwd) })),
  );
  const program = packages.map(({ cwd, manifest }) => managerIn(cwd, manifest)).find(Boolean) ?? 'npm';
  return packages.flatMap(({ cwd, manifest }) =>
    scriptsOf(manifest).map(([script, note]): Offer => {
      const where = folder && cwd !== folder ? ` in ${shortName(cwd, folder)}` : '';
      return {
        kind: 'project task',
        name: `${program} run ${script}${where}`,
        note,
        program,
        args: ['run', script],
        cwd,
      };
    }),
  );
}
