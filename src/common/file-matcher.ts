import picomatch from 'picomatch/posix';

/** Tests a path against a glob from the settings. One without a `/` is for the file's name. */
export function fileMatcher(glob: string): (path: string) => boolean {
  return glob === '' ? () => false : picomatch(glob, { basename: !glob.includes('/'), dot: true });
}
