import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { site } from './site';

export const root = resolve(import.meta.dirname, '../..');
export const cli = join(root, 'dist/cli.js');

export const fixture = (name: string) => join(root, 'test/fixtures', name);

/** A new empty folder, which goes away with the test run. */
export const scratch = () => mkdtempSync(join(process.env.FRAMEWRIGHT_TEST_SCRATCH!, 'd'));

export function write(path: string, content: string | Uint8Array) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
  return path;
}

/** Compiles a fixture, or a file by its absolute path. */
export function compile(
  source: string,
  flags: string[] = [],
  output = join(scratch(), basename(source).split('.')[0]),
) {
  const path = resolve(fixture('.'), source);
  if (source.endsWith('.rs')) return (execFileSync('rustc', ['-g', '-Awarnings', '-o', output, path]), output);
  if (source.endsWith('.go')) {
    const env = { ...process.env, GO111MODULE: 'off', GOTOOLCHAIN: 'local', GOTELEMETRY: 'off', CGO_ENABLED: '0' };
    return (execFileSync('go', ['build', '-gcflags=-N -l', '-o', output, path], { env }), output);
  }
  const compiler = source.endsWith('.cpp') ? 'g++' : source.endsWith('.f90') ? 'gfortran' : 'gcc';
  execFileSync(site.toolPrefix + compiler, ['-g', '-pthread', '-o', output, path, ...flags]);
  return output;
}

/** The line that carries the comment `// @marker`. */
export function lineOf(path: string, marker: string) {
  const index = readFileSync(path, 'utf8')
    .split('\n')
    .findIndex((line) => line.endsWith(`// @${marker}`));
  if (index < 0) throw new Error(`${path} has no marker @${marker}`);
  return index + 1;
}

/** Writes a hook module whose first line is the import, so that `body` starts on line 2. */
export function hookModule(body: string, name = 'hook.ts') {
  const imports = "import { defineCommand, defineFrameFilter, defineUnwinder, MemoryError } from 'framewright';";
  return write(join(scratch(), name), `${imports}\n${body}\n`);
}

/** A copy of an example outside the checkout, as a user would make. */
export function copyExample(name: string, folder = join(scratch(), name)) {
  cpSync(join(root, 'examples', name), folder, { recursive: true, filter: (path) => basename(path) !== 'toy' });
  return folder;
}

export function buildToy(flags: string[] = []) {
  const cwd = copyExample('toy-jit');
  const sources = readdirSync(cwd).filter((name) => name.endsWith('.c'));
  execFileSync('gcc', ['-g', '-Wall', '-Wextra', '-Werror', ...flags, '-o', 'toy', ...sources], { cwd });
  return {
    program: join(cwd, 'toy'),
    args: ['factorial.toy', '3'],
    cwd,
    jitReaders: ['./debug/reader.ts'],
    unwinders: ['./debug/unwinder.ts'],
    frameFilters: ['./debug/filter.ts'],
  };
}
