/** The builds of PUC Lua that the tests run, and the C modules for them. */
import { existsSync } from 'node:fs';
import { basename, join } from 'node:path';
import { compile, fixture, scratch } from '../../support/files';
import type { Launch } from '../two-runtimes-support';

export interface Build {
  program: string;
  /** The compiler's flag for its headers. */
  include: string;
}

export const DEBIAN_VERSIONS = ['5.1', '5.2', '5.3', '5.4'];
export const debianLua = (version: string): Build => ({
  program: `/usr/bin/lua${version}`,
  include: `-I/usr/include/lua${version}`,
});
export const luaIn = (bin: string): Build => ({ program: join(bin, 'lua'), include: `-I${join(bin, '../include')}` });

export const script = (name: string) => fixture(`lua/${name}`);

const folders = new Map<string, string>();

/** The value of LUA_CPATH under which a build can require a C file, which is compiled once for it. */
export function modulePath({ include }: Build, source: string, ...flags: string[]) {
  const folder = folders.get(include) ?? scratch();
  folders.set(include, folder);
  const output = join(folder, basename(source).replace(/c$/, 'so'));
  if (!existsSync(output)) compile(source, ['-shared', '-fPIC', include, ...flags], output);
  return `${folder}/?.so`;
}

/** Runs a script that can require the C module `native`. */
export function launchOf(build: Build, name: string, ...args: string[]): Launch {
  const env = { LUA_CPATH: modulePath(build, script('native.c')), LUA_PATH: script('?.lua') };
  return { program: build.program, args: [script(name), ...args], env };
}

/** A program that embeds one of the distribution's versions. */
export function embedder(version: string, source: string, ...flags: string[]): Build {
  const { include } = debianLua(version);
  return { program: compile(source, [include, ...flags, '-lm', '-ldl']), include };
}
