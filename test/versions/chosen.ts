/** For the *.live.ts files, which `npm run test:runtimes` runs: the rows that it was asked for, and their programs. */
import { lstatSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { NEUTRAL_FOLDER } from './privacy';
import { installed, type Source } from './sources';
import type { Version } from './subjects';
import { VERSIONS } from './table';

/** Those of `versions` whose names hold one of the words on the command line, or all; in the form that `test.each` takes. */
export function chosenVersions(versions = VERSIONS) {
  const words = process.env.FRAMEWRIGHT_VERSIONS?.split(' ') ?? [''];
  const unknown = words.find((word) => !VERSIONS.some(({ name }) => name.includes(word)));
  if (unknown) throw new Error(`No name holds "${unknown}". There are: ${VERSIONS.map(({ name }) => name).join(', ')}`);
  return versions
    .filter(({ name }) => words.some((word) => name.includes(word)))
    .map((version) => [version.name, version] as const);
}

/** Whether the command line names versions, which then get the longest tests too. */
export const isNamed = !!process.env.FRAMEWRIGHT_VERSIONS;

/** Each is much like a build that `npm test` runs, or lies between two rows that are much like it. */
const NEAR_TWINS = /^(cpython-3\.(11|13t?|14)|openjdk-(17|21)|node-2[24])-/;

/** For the long suites, which leave out the near twins unless the command line names versions. That keeps CI short. */
export function distinctVersions(versions: Version[]) {
  return chosenVersions(versions).filter(([name]) => isNamed || !NEAR_TWINS.test(name));
}

/** The folder that holds a runtime, which is installed if need be. */
export function homeOf(source: Source) {
  mkdirSync(NEUTRAL_FOLDER, { recursive: true, mode: 0o700 });
  const folder = lstatSync(NEUTRAL_FOLDER);
  if (!folder.isDirectory() || folder.uid !== process.getuid!() || folder.mode & 0o022)
    throw new Error(`Others can write to ${NEUTRAL_FOLDER}, so programs from there are not run. Have it deleted.`);
  return installed(source, NEUTRAL_FOLDER);
}

/** The folder of a runtime's programs. */
export const binOf = async ({ source }: Version) => join(await homeOf(source), source.bin);
