import { dirname, join } from 'node:path';
import { compile, fixture, scratch } from '../support/files';
import { site } from '../support/site';
import type { Launch } from './two-runtimes-support';

export const LUAJIT = '/usr/bin/luajit';
export const INCLUDE_LUAJIT = '-I/usr/include/luajit-2.1';

/** The folder of the C module, by the compiler that has built it. */
const folders: Record<string, string | undefined> = {};
const buildModule = () =>
  dirname(compile('luajit/native.c', ['-shared', '-fPIC', INCLUDE_LUAJIT], join(scratch(), 'native.so')));

export const script = (name: string) => fixture(`luajit/${name}`);

/** Runs a script that can require the C module `native`. */
export function luajit(path: string, ...args: string[]): Launch {
  const modules = (folders[site.toolPrefix] ??= buildModule());
  const env = { LUA_CPATH: `${modules}/?.so`, LUA_PATH: `${script('?.lua')};;` };
  return { program: LUAJIT, args: [path, ...args], env };
}
