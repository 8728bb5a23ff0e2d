/** Finds the files that a core needs and that are not here as they were. gdb would take their names on trust. */
import { inElfFile } from '../../common/elf';
import type { Library } from '../../gdb/mi/libraries';
import { realPath } from '../session/client-paths';
import { fileByLossyPath } from '../sources/lossy-paths';
import { buildOf, contains, isSameBuild, type Build, type Image } from './images';

export interface UnusableFile {
  /** Where it was looked for. */
  path: string;
  image: Image;
  /** What is there instead; absent if nothing is. */
  found?: Build;
  /** Absent for the program, and for a file that gdb does not list. */
  library?: Library;
}

const buildAt = (path: string): Build | undefined => inElfFile(fileByLossyPath(path) ?? path, buildOf);

export function findWrongProgram(images: Image[], path: string): UnusableFile | undefined {
  const [image, found] = [images.find(({ isProgram }) => isProgram), buildAt(path)];
  // Any image may be the one: if the dynamic linker was run by hand, that is the process's program.
  return image && found && !images.some(({ build }) => isSameBuild(build, found)) ? { path, image, found } : undefined;
}

export function findUnusableLibraries(images: Image[], libraries: Library[]): UnusableFile[] {
  const listed = new Map(libraries.map((library) => [imageOf(library, images), library]));
  return images.flatMap((image) => {
    if (image.isProgram) return [];
    // gdb finds no list of libraries in a damaged core, but still reads code from the paths that the core names.
    const library = listed.get(image);
    const path = library?.localPath ?? image.path;
    const found = buildAt(path);
    const isUsable = found ? isSameBuild(image.build, found) : image.leftOut.length === 0;
    return isUsable ? [] : { path, image, found, library };
  });
}

/** The linker names a library as it was asked for, often by a link; the core names the file itself. */
function imageOf({ path, codeStart }: Library, images: Image[]): Image | undefined {
  const names = [path, realPath(path)];
  const named = images.filter((image) => names.includes(image.path));
  const holdsCode = (image: Image): boolean => codeStart !== undefined && contains(image, codeStart);
  return named.find(holdsCode) ?? named[0] ?? images.find(holdsCode);
}

export function describeUnusableFile({ path, image, found }: UnusableFile): string {
  const ids = found?.id && image.build.id ? ` (its build id is ${found.id}, not ${image.build.id})` : '';
  const fault = found ? `does not match the core file${ids}` : 'is missing';
  const advice = image.isProgram ? `Use the build that ran as ${image.path}.` : 'Put back the build that ran.';
  return `The ${image.isProgram ? 'program' : 'library'} ${path} ${fault}, so stacks end where they reach it. ${advice}`;
}
