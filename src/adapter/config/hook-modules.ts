/** Tells whether an entry names a file or an npm package. "debug/hook.ts" has the form of both. */
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { findInstalled, isDependency, offersSubpath, parseSpecifier } from '../../hooks/packages';
import type { HookEntry } from '../../hooks/protocol';
import { kindOf, resolvePath } from './paths';

const SCRIPT_ENDING = /\.[cm]?[jt]sx?$/i;
/** With one of these, a folder is a module. */
const FOLDER_ENTRIES = ['package.json', 'index.ts', 'index.tsx', 'index.js', 'index.jsx'];

export function identifyModule(written: string, folder: string): Pick<HookEntry, 'module' | 'folder'> {
  return namesPackage(written, folder) ? { module: written, folder } : { module: resolvePath(folder, written) };
}

function namesPackage(written: string, folder: string): boolean {
  const specifier = parseSpecifier(written);
  if (!specifier || isModule(join(folder, written))) return false;
  const { name, subpath } = specifier;
  if (name.startsWith('@')) return true;

  // What is left may be a file that has yet to be written, so a package needs evidence.
  const looksLikeFile = SCRIPT_ENDING.test(written);
  const installed = findInstalled(name, folder);
  if (installed) return !looksLikeFile || offersSubpath(installed, subpath);
  if (kindOf(join(folder, name))) return false;
  return !looksLikeFile || isDependency(name, folder);
}

function isModule(path: string): boolean {
  return kindOf(path) === 'file' || FOLDER_ENTRIES.some((name) => existsSync(join(path, name)));
}
