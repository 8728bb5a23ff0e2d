// Installs from conda-forge, and from no other channel. "npm test" never needs this.
import { fail, succeeds } from './run.mjs';

/** `what` completes "… are installed with micromamba". */
export function requireMicromamba(what) {
  if (!succeeds('micromamba', ['--version'], { stdio: 'ignore' }))
    fail(`${what} are installed with micromamba, which is not on the PATH. "npm test" needs neither.`);
}

/** The arguments with which micromamba installs packages into a new folder. */
export function condaArguments(folder, ...specs) {
  return [
    'create',
    '--quiet',
    '--yes',
    '--prefix',
    folder,
    '--override-channels',
    '--channel',
    'conda-forge',
    ...specs,
  ];
}
