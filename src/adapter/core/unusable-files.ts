/** Finds the files that a core needs and that are not here as they were. gdb would take their names on trust. */
import type { Library } from '../../gdb/mi/libraries';
import type { CoreTarget } from '../config/core';
import { realPath } from '../session/client-paths';
import { contains, isSameBuild, type Build, type CoreContents, type Image } from './images';
import { examine, findFile, findImage } from './local-files';

export interface UnusableFile {
  /** The one that the core gives, or the user's for a program that the user has named. */
  path: string;
  image: Image;
  /** What is there instead; absent if nothing is. */
  found?: Build;
  /** Absent for the program, and for a file that gdb does not list. */
  library?: Library;
}

const MAX_NAMED_DATA_FILES = 10;

export function findWrongProgram(images: Image[], path: string, isUsersChoice: boolean): UnusableFile | undefined {
  const [image, found] = [images.find(({ isProgram }) => isProgram), examine(path, undefined)?.build];
  // Any image may be the one: the user may have named the dynamic linker, if that was run by hand.
  if (!image || !found || images.some(({ build }) => isSameBuild(build, found))) return undefined;
  return { path: isUsersChoice ? path : image.path, image, found };
}

export function findUnusableLibraries(images: Image[], libraries: Library[], root?: string): UnusableFile[] {
  const listed = new Map(libraries.map((library) => [imageOf(library, images), library]));
  return images.flatMap((image) => {
    if (image.isProgram) return [];
    // gdb finds no list of libraries in a damaged core, but still reads code from the paths that the core names.
    const library = listed.get(image);
    const loaded = library?.codeStart === undefined ? undefined : examine(library.localPath, image);
    const file = loaded ?? findImage(image, root);
    const isUsable = file ? file.matches : image.leftOut.length === 0;
    return isUsable ? [] : { path: image.path, image, found: file?.build, library };
  });
}

/** The linker names a library as it was asked for, often by a link; the core names the file itself. */
function imageOf({ path, codeStart }: Library, images: Image[]): Image | undefined {
  const names = [path, realPath(path)];
  const named = images.filter((image) => image.names.includes(path) || names.includes(image.path));
  const holdsCode = (image: Image): boolean => codeStart !== undefined && contains(image, codeStart);
  return named.find(holdsCode) ?? named[0] ?? images.find(holdsCode);
}

/** A message for each file. The advice for libraries follows the last of them, since a core can lack hundreds. */
export function describeUnusableFiles(files: UnusableFile[], { root, options }: CoreTarget): string[] {
  // A file can be mapped more than once.
  const distinct = [...new Map(files.map((file) => [file.path, file])).values()];
  const lastLibrary = distinct.findLast(({ image }) => !image.isProgram);
  const forLibraries = root
    ? ` Put the build that ran into ${root}, or correct ${options.root}.`
    : ` Put back the build that ran. For a core from a container or another machine, give that one's files as ${options.root}.`;
  return distinct.map((file) => {
    const { path, image, found } = file;
    const ids = found?.id && image.build.id ? ` (its build id is ${found.id}, not ${image.build.id})` : '';
    const fault = found ? `does not match the core file${ids}` : 'is missing';
    const build = path === image.path ? 'that ran' : `that ran as ${image.path}`;
    const forProgram = image.isProgram ? ` Give the build ${build} as ${options.program}.` : '';
    const advice = file === lastLibrary ? forLibraries : forProgram;
    return `The ${image.isProgram ? 'program' : 'library'} ${path} ${fault}, so stacks end where they reach it.${advice}`;
  });
}

/** For mapped files that hold no code, such as a JVM's archive of classes. `undefined` if none is missing. */
export function describeMissingData({ otherFiles }: CoreContents, root: string | undefined): string | undefined {
  const missing = otherFiles.filter((path) => !findFile(path, root));
  if (missing.length === 0) return undefined;
  const more = missing.length > MAX_NAMED_DATA_FILES ? `, and ${missing.length - MAX_NAMED_DATA_FILES} more` : '';
  const named = missing.slice(0, MAX_NAMED_DATA_FILES).join(', ') + more;
  return `These mapped files are ${root ? `not in ${root}` : 'missing'}, so values that lie in them cannot be read: ${named}.`;
}
