/** What fits a folder and the open file, the likeliest first. */
import { statSync } from 'node:fs';
import { basename, dirname, join, parse } from 'node:path';
import { kindOf } from '../../adapter/config/paths';
import { findPrograms, readStart } from '../find-programs';
import { cargoOffers } from './cargo';
import type { Offer, Place } from './offer';
import { packageScriptOffers } from './package-scripts';
import { isInside, namesIn, projectFolders, shortName, textOf } from './paths';
import { interpreterFor, isPythonTest, pytestOffers } from './python';
import { isBuildable } from './single-file';

const SCRIPT = /(?<!\.d)\.(py|[cm]?[jt]s|php|lua|rb)$/;
/** Files at the top of a project that are there for a tool to read. */
const NOT_A_PROGRAM = /^(\.|(setup|conftest|noxfile|__init__)\.py$|(extconf|config|setup)\.rb$)|\.config\.\w+$/;
const BUILD_FILES = ['CMakeLists.txt', 'meson.build', 'Makefile', 'configure.ac', 'BUILD.bazel', 'SConstruct'];
const MAX_FOLDER_SCRIPTS = 10;

export async function findOffers(place: Place): Promise<Offer[]> {
  const { folder, file } = place;
  const cargo = await cargoOffers(place);
  const ofOpenFile = cargo.filter(({ kind }) => kind === 'open target');
  const isAlone = file !== undefined && ofOpenFile.length === 0 && !(await needsCargo(file, folder));
  const [tests, open, programs, packageScripts, scripts] = await Promise.all([
    pytestOffers(place),
    isAlone ? openFileOffers(file, place) : [],
    folder ? findPrograms(folder) : [],
    packageScriptOffers(place),
    folder ? folderScriptOffers(folder, place) : [],
  ]);
  // cargo's offers stand for what it has built, and are never out of date.
  const buildFolders = cargo.flatMap(({ cwd }) =>
    projectFolders(join(cwd, 'Cargo.toml'), folder).map((at) => join(at, 'target')),
  );
  const source = file !== undefined && isBuildable(file) ? file : undefined;
  const isNamesake = (path: string): number => Number(!!source && basename(path) === parse(source).name);
  const built = programs
    .filter((path) => !buildFolders.some((one) => isInside(one, path)))
    .sort((a, b) => isNamesake(b) - isNamesake(a))
    .map((path) => fileOffer(path.endsWith('.jar') ? 'other' : 'executable', path, folder));
  const offers = [
    ...tests.filter(({ kind }) => kind === 'open script'),
    // A file of a larger project seldom builds by itself.
    ...(source && hasBuildSystem(source, folder)
      ? [...ofOpenFile, ...built, ...open]
      : [...open, ...ofOpenFile, ...built]),
    ...cargo.filter((offer) => !ofOpenFile.includes(offer)),
    ...tests.filter(({ kind }) => kind !== 'open script'),
    ...packageScripts,
    ...scripts,
  ];
  // A macro or a header may supply main.
  return offers.length === 0 && isAlone && isBuildable(file) && !file.endsWith('.go')
    ? [buildOffer(file, folder)]
    : withOwnNames(offers, folder);
}

/** The offer that F5 starts without asking, if there is one. */
export function obviousOffer(offers: Offer[], { file }: Place): Offer | undefined {
  const all = (kind: Offer['kind']): Offer[] => offers.filter((offer) => offer.kind === kind);
  const [first] = offers;
  if (offers.length === 1 && (first?.kind.startsWith('open') || first?.kind === 'cargo program')) return first;
  const [executable, another] = all('executable');
  if (!executable || another || all('open script').length > 0) return undefined;
  if (offers.some(({ cargoArgs }) => cargoArgs) && (!file || !isBuildable(file) || file.endsWith('.rs')))
    return undefined;
  if (!file || !isBuildable(file)) return all('project task').length > 0 ? undefined : executable;
  // A program that has been edited since is not the one that was built.
  return all('open source').length > 0 && changedAt(file) > changedAt(executable.program) ? undefined : executable;
}

/** For a file that the user has chosen. */
export async function offerFor(path: string, place: Place): Promise<Offer> {
  if (isBuildable(path)) return buildOffer(path, place.folder);
  const offer = fileOffer('other', path, place.folder);
  if (path.endsWith('.java')) return { ...offer, program: 'java', args: [path] };
  return path.endsWith('.py') ? { ...offer, ...(await interpreterFor(path, place)) } : offer;
}

const changedAt = (path: string): number => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

function fileOffer(kind: Offer['kind'], program: string, folder: string | undefined): Offer {
  return {
    kind,
    name: `Debug ${basename(program)}`,
    program,
    cwd: folder ?? dirname(program),
    ...whereIs(program, folder),
  };
}

function whereIs(path: string, folder: string | undefined): Pick<Offer, 'note'> {
  const parent = dirname(shortName(path, folder));
  return parent === '.' ? {} : { note: `in ${parent}` };
}

function buildOffer(source: string, folder: string | undefined): Offer {
  return { ...fileOffer('open source', source, folder), name: `Build and debug ${basename(source)}` };
}

function hasBuildSystem(file: string, folder: string | undefined): boolean {
  return projectFolders(file, folder).some((at) => BUILD_FILES.some((name) => kindOf(join(at, name)) === 'file'));
}

/** rustc by itself cannot build a file of a package that depends on others. */
async function needsCargo(file: string, folder: string | undefined): Promise<boolean> {
  if (!file.endsWith('.rs')) return false;
  const manifests = await Promise.all(projectFolders(file, folder).map((at) => textOf(join(at, 'Cargo.toml'))));
  return manifests.some((text) => /^\[dependencies(\.|\]\s*(#.*\s+)*\w)/m.test(text));
}

async function isProgram(file: string): Promise<boolean> {
  if (file.endsWith('.go')) return !file.endsWith('_test.go') && /^package main\b/m.test(await textOf(file));
  if (isBuildable(file) || file.endsWith('.java')) return /\bmain\s*\(/.test(await textOf(file));
  return SCRIPT.test(file) || file.endsWith('.sh') || (await readStart(file, 2).then(String, () => '')) === '#!';
}

async function openFileOffers(file: string, place: Place): Promise<Offer[]> {
  if (kindOf(file) !== 'file' || !(await isProgram(file))) return [];
  return [{ ...(await offerFor(file, place)), kind: isBuildable(file) ? 'open source' : 'open script' }];
}

/** The scripts at the top of the folder, for when the open file is none, as after a crash in C. */
async function folderScriptOffers(folder: string, place: Place): Promise<Offer[]> {
  const scripts = (await namesIn(folder))
    .filter((name) => SCRIPT.test(name) && !NOT_A_PROGRAM.test(name) && !isPythonTest(name))
    .map((name) => join(folder, name))
    .filter((path) => path !== place.file && kindOf(path) === 'file')
    .sort((a, b) => changedAt(b) - changedAt(a));
  return Promise.all(scripts.slice(0, MAX_FOLDER_SCRIPTS).map((path) => offerFor(path, place)));
}

/** VS Code tells configurations apart by their names. */
function withOwnNames(offers: Offer[], folder: string | undefined): Offer[] {
  const counts = new Map<string, number>();
  for (const { name } of offers) counts.set(name, (counts.get(name) ?? 0) + 1);
  const longName = ({ name, program, cargoArgs, cwd }: Offer): string =>
    cargoArgs ? `${name} in ${shortName(cwd, folder) || '.'}` : `Debug ${shortName(program, folder)}`;
  return offers.map((offer) => (counts.get(offer.name) === 1 ? offer : { ...offer, name: longName(offer) }));
}
