import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { workbench } from '../../scripts/cache.mjs';
import { root, scratch, write } from '../support/files';
import { onlineEnvironment } from '../support/processes';

const sharedPath = (name: string) => join(process.env.FRAMEWRIGHT_TEST_SCRATCH!, name);

/** Runs a command that makes `path`, once for the whole test run. Test files that ask at the same time wait for each other. */
function makeOnce(path: string, command: string[], env: NodeJS.ProcessEnv = onlineEnvironment()) {
  const unlessMade = ['sh', '-c', 'test -e "$0" || "$@"', path, ...command];
  execFileSync('flock', [sharedPath('vsix.lock'), ...unlessMade], { stdio: 'pipe', env });
  return path;
}

export function buildVsix(target = `linux-${process.arch}`) {
  const vsix = sharedPath(`${target}.vsix`);
  return makeOnce(vsix, [process.execPath, join(root, 'scripts/package.mjs'), '--target', target, '--out', vsix]);
}

/** A folder of extensions into which VS Code has installed ours, and these. It is shared, so use a copy. */
export function installedExtensions(others: string[]) {
  const home = scratch();
  const folder = others.length > 0 ? join(home, 'extensions') : sharedPath('extensions');
  const installs = [buildVsix(), ...others].flatMap((vsix) => ['--install-extension', vsix]);
  const code = [join(workbench.nodeRoot, 'bin/node'), workbench.entry, '--extensions-dir', folder];
  return makeOnce(folder, [...code, ...installs], { HOME: home, PATH: process.env.PATH, EXTENSIONS_GALLERY: '{}' });
}

/** A .vsix that stands in for another publisher's extension, which the tests cannot download. */
export function standInVsix(id: string, source: string) {
  const cwd = scratch();
  const [publisher, name] = id.split('.');
  const manifest = {
    publisher,
    name,
    version: '1.0.0',
    engines: { vscode: '^1.90.0' },
    main: 'main.js',
    activationEvents: [],
  };
  write(join(cwd, 'extension/package.json'), JSON.stringify(manifest));
  write(join(cwd, 'extension/main.js'), source);
  execFileSync('/usr/bin/python3', ['-m', 'zipfile', '--create', 'stand-in.vsix', 'extension'], { cwd });
  return join(cwd, 'stand-in.vsix');
}
