/** Finds the files on this machine that stand for those which a core names. */
import { statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { inElfFile } from '../../common/elf';
import { findInRoot } from '../../common/roots';
import type { CoreTarget } from '../config/core';
import { fileByLossyPath } from '../sources/lossy-paths';
import { printable } from '../stop/stack-text';
import { buildOf, isSameBuild, type Build, type CoreContents, type Image } from './images';

export interface LocalFile {
  path: string;
  build: Build;
  /** Whether it is the build that ran. */
  matches: boolean;
}

export function examine(path: string | undefined, image: Image | undefined): LocalFile | undefined {
  const build = path === undefined ? undefined : inElfFile(fileByLossyPath(path) ?? path, buildOf);
  return path && build ? { path, build, matches: !image || isSameBuild(image.build, build) } : undefined;
}

/** The regular file that the process knew by `path`. */
export function findFile(path: string, root: string | undefined): string | undefined {
  const local = root ? findInRoot(root, path) : path;
  try {
    return local && statSync(fileByLossyPath(local) ?? local).isFile() ? local : undefined;
  } catch {
    return undefined;
  }
}

/** The build that ran, or else what is in its place. With a root, this machine's own file counts only by its build id. */
export function findImage(image: Image, root: string | undefined): LocalFile | undefined {
  const paths = [image.path, ...image.names.filter((name) => name.startsWith('/'))];
  const found = paths.flatMap((path) => examine(findFile(path, root), image) ?? []);
  const ofThisMachine = (): LocalFile | undefined =>
    paths.map((path) => examine(path, image)).find((file) => file?.matches && hasSameId(file, image));
  return found.find(({ matches }) => matches) ?? (root ? ofThisMachine() : undefined) ?? found[0];
}

const hasSameId = ({ build }: LocalFile, image: Image): boolean => !!build.id && build.id === image.build.id;

/** The program that a core names, which may be another build by now. Throws if there is none. */
export function findProgram({ images, programPath }: CoreContents, target: CoreTarget): string {
  const { path, candidates, root, options } = target;
  if (programPath === undefined) {
    if (candidates[0]) return candidates[0];
    throw new Error(`The core file ${path} does not name its program. Give that as ${options.program}.`);
  }
  const image = images.find(({ isProgram }) => isProgram);
  const named = image ? findImage(image, root) : examine(findFile(programPath, root), undefined);
  // A job that saves a core often saves the program beside it.
  const beside = examine(join(dirname(path), basename(programPath)), image);
  const others = candidates.map((candidate) => examine(candidate, image));
  const found = [named, ...others, image && beside && hasSameId(beside, image) ? beside : undefined];
  const program = found.find((file) => file?.matches) ?? named;
  if (program) return program.path;

  const id = image?.build.id ? ` (build id ${image.build.id})` : '';
  const advice = root
    ? `Correct ${options.root}, or give a copy of that build as ${options.program}.`
    : `Give a copy of that build as ${options.program}. If it ran in a container or on another machine, give that one's files as ${options.root}.`;
  throw new Error(
    `The core file ${path} is from ${printable(programPath)}${id}, which is ${root ? `not in ${root}` : 'missing'}. ${advice}`,
  );
}
