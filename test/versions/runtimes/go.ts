import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { expect } from 'vitest';
import { goEnvironment, STRIPPED } from '../../runtimes/go/toolchain';
import { condaForge, debian } from '../sources';
import type { Subject, Version } from '../subjects';

/** The program is stripped, so that every name and line comes from the built-in. */
const goWith = (env: NodeJS.ProcessEnv = {}): Subject => ({
  builtin: 'go',
  prefix: 'main.',
  fixture: 'program.go',
  stopsIn: 'getppid',
  lacksVariables: true,
  prepare(bin, cwd) {
    const args = ['build', STRIPPED, '-o', 'program', 'program.go'];
    execFileSync(join(bin, 'go'), args, { cwd, env: { ...goEnvironment(), ...env } });
    return [join(cwd, 'program')];
  },
  expectThreads(threads, report) {
    const waiting = (JSON.parse(report) as string).matchAll(
      /^goroutine (\d+) \[(chan receive|sleep)\]:\n(?:.*\n)*?(main\.\w+)\(/gm,
    );
    expect(threads.map((thread) => [thread.name, thread.status?.()?.state])).toEqual(
      [...waiting].map(([, id, state, start]) => [`goroutine ${id} ${start}`, state]),
    );
    expect(threads).toHaveLength(2);
  },
});

/** This package has no compiler for C of its own, but works with the system's. */
export const goRelease = (version: string) => condaForge(`go-nocgo=${version}`);

/** This machine's toolchain compiles for it. */
export const FOR_AARCH64 = { GOARCH: 'arm64', CC: 'aarch64-linux-gnu-gcc' };
/** With the names of the functions that start a thread. */
export const AARCH64_LIBC = debian('aarch64', 'libc6 libc6-dbg');

export const GO_VERSIONS: Version[] = [
  { name: 'go-1.23-x86-64', subject: goWith(), source: goRelease('1.23.12') },
  { name: 'go-1.26-x86-64', subject: goWith(), source: goRelease('1.26.3') },
  { name: 'go-1.26-aarch64', subject: goWith(FOR_AARCH64), source: { ...goRelease('1.26.3'), system: AARCH64_LIBC } },
];
