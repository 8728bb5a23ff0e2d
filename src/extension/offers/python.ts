/** Python scripts and pytest, with the interpreter that the project uses. */
import { basename, dirname, join, relative } from 'node:path';
import { isExecutable, kindOf } from '../../adapter/config/paths';
import { ENVIRONMENT_SIGNS } from '../find-programs';
import type { Offer, Place } from './offer';
import { isInside, namesIn, projectFolders, shortName, textOf } from './paths';

const USUAL_ENVIRONMENTS = ['.venv', 'venv', 'env'];
const TEST_FILE = /^(test_.*|.*_test)\.py$/;
const PYTEST_FILES = ['pytest.ini', '.pytest.ini', 'pytest.toml', 'conftest.py'];
const SHARED_SETTINGS = ['pyproject.toml', 'setup.cfg', 'tox.ini'];

export const isPythonTest = (path: string): boolean => TEST_FILE.test(basename(path));

/** `undefined` leaves the choice to the script's `#!` line, or to the PATH. */
async function findInterpreter({ folder, file, selectedPython }: Place): Promise<string | undefined> {
  const selected = await selectedPython?.();
  if (selected?.startsWith('/') && isExecutable(selected)) return selected;
  for (const parent of projectFolders(file, folder)) {
    const interpreter = [...USUAL_ENVIRONMENTS, ...(await namesIn(parent))]
      .map((name) => join(parent, name))
      .filter((environment) => ENVIRONMENT_SIGNS.some((sign) => kindOf(join(environment, sign))))
      .flatMap((environment) => ['python', 'python3'].map((name) => join(environment, 'bin', name)))
      .find(isExecutable);
    if (interpreter) return interpreter;
  }
  return undefined;
}

function noteOn(interpreter: string, folder: string | undefined): string {
  return `with ${isInside(folder, interpreter) ? relative(folder, interpreter) : interpreter}`;
}

export async function interpreterFor(script: string, place: Place): Promise<Pick<Offer, 'interpreter' | 'note'>> {
  const interpreter = await findInterpreter({ ...place, file: script });
  return interpreter ? { interpreter, note: noteOn(interpreter, place.folder) } : {};
}

async function usesPytest(folder: string): Promise<boolean> {
  const names = await Promise.all(['.', 'tests', 'test'].map((name) => namesIn(join(folder, name))));
  if (names.flat().some((name) => PYTEST_FILES.includes(name) || isPythonTest(name))) return true;
  const settings = await Promise.all(SHARED_SETTINGS.map((name) => textOf(join(folder, name))));
  return settings.some((text) => /^\[(tool[.:])?pytest\b/m.test(text));
}

/** The tests of the open file, and all of the folder's. */
export async function pytestOffers(place: Place): Promise<Offer[]> {
  const { folder, file } = place;
  const runs: Pick<Offer, 'kind' | 'name' | 'args' | 'cwd'>[] = [];
  if (file && isPythonTest(file)) {
    runs.push({
      kind: 'open script',
      name: `pytest ${shortName(file, folder)}`,
      args: [file],
      cwd: folder ?? dirname(file),
    });
  }
  if (folder && (runs.length > 0 || (await usesPytest(folder))))
    runs.push({ kind: 'project task', name: 'pytest', cwd: folder });
  if (runs.length === 0) return [];

  const interpreter = await findInterpreter(place);
  if (!interpreter) return runs.map((run) => ({ ...run, program: 'pytest' }));
  const note = noteOn(interpreter, folder);
  const command = join(dirname(interpreter), 'pytest');
  if (isExecutable(command)) return runs.map((run) => ({ ...run, note, program: command }));
  // The PATH's pytest would belong to another Python. An interpreter is no script, so children have to be asked for.
  return runs.map(({ args = [], ...run }) => ({
    ...run,
    note,
    program: interpreter,
    args: ['-m', 'pytest', ...args],
    followForks: 'both',
  }));
}
