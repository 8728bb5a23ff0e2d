/** How a program of one C, C++ or Rust file, or of one Go package, is built. The compiler runs in the file's folder. */
import { basename, dirname, extname, join } from 'node:path';
import { findCommand, kindOf } from '../../adapter/config/paths';

interface Language {
  endings: string[];
  /** The first that is on the PATH is used. */
  compilers: string[];
  args(source: string, output: string): string[];
}

const cArgs = (source: string, output: string): string[] => ['-g', '-O0', '-pthread', '-o', output, source, '-lm'];

const LANGUAGES: Language[] = [
  { endings: ['.c'], compilers: ['gcc', 'clang', 'cc'], args: cArgs },
  { endings: ['.cpp', '.cc', '.cxx', '.c++', '.C'], compilers: ['g++', 'clang++', 'c++'], args: cArgs },
  {
    endings: ['.rs'],
    compilers: ['rustc'],
    // rustc names the crate after the file, and refuses most punctuation there.
    args: (source, output) => {
      const crate = basename(source, '.rs').replace(/\W/g, '_');
      return ['-g', '--edition=2021', `--crate-name=${crate}`, '-o', output, source];
    },
  },
  {
    endings: ['.go'],
    compilers: ['go'],
    // Outside a module, go knows no packages.
    args: (source, output) => [
      'build',
      '-gcflags=all=-N -l',
      '-o',
      output,
      isInGoModule(dirname(source)) ? '.' : source,
    ],
  },
];

function isInGoModule(folder: string): boolean {
  return kindOf(join(folder, 'go.mod')) === 'file' || (dirname(folder) !== folder && isInGoModule(dirname(folder)));
}

const languageOf = (path: string): Language | undefined =>
  LANGUAGES.find(({ endings }) => endings.includes(extname(path)));

export const isBuildable = (path: string): boolean => languageOf(path) !== undefined;

/** Both paths are absolute, so that neither can be taken for an option. */
export function buildCommand(source: string, output: string): { compiler: string; args: string[] } {
  const language = languageOf(source);
  if (!language) throw new Error(`${source} is not a C, C++, Rust or Go file.`);
  const compiler = language.compilers.map((name) => findCommand(name)).find(Boolean);
  if (!compiler) {
    const names = language.compilers.join(' or ');
    throw new Error(`Cannot build ${basename(source)}: there is no ${names} on the PATH. Install one, and try again.`);
  }
  return { compiler, args: language.args(source, output) };
}
