/** Finding the files of a guest's scripts. */
import { existsSync } from 'node:fs';
import { isAbsolute, resolve } from 'node:path';
import type { Target } from '../api';
import type { RuntimeSettings } from './builtin';

/** A script's file. A relative name started at the program's directory of the time, which may since have changed. */
export function findScript(path: string, { cwd, sourceRoots }: RuntimeSettings, target: Target): string {
  if (isAbsolute(path)) return path;
  const inRoots = (): string[] => [cwd, ...sourceRoots].map((root) => resolve(root, path));
  return target.cached(`script ${path}`, () => inRoots().find((one) => existsSync(one)) ?? path);
}
