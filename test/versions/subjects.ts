/** For each runtime: a program in fixtures/versions that writes its own trace, and how to run and stop it. */
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';

export interface Subject {
  /** The name of the built-in hook. */
  builtin: string;
  /** What the names of its rows begin with. */
  prefix: string;
  fixture: string;
  /** The function of the C library that the fixture calls once its trace is written. */
  stopsIn: string;
  /** Gives the command, for the runtime's programs in `bin` and a copy of the fixture in `cwd`. */
  prepare(bin: string, cwd: string): string[];
}

export const CPYTHON: Subject = {
  builtin: 'cpython',
  prefix: '[py] ',
  fixture: 'program.py',
  stopsIn: 'getppid',
  prepare: (bin) => [join(bin, 'python3'), '-I', '-B', 'program.py'],
};

export const V8: Subject = {
  builtin: 'v8',
  prefix: '[js] ',
  fixture: 'program.cjs',
  stopsIn: 'getpriority',
  prepare: (bin) => [join(bin, 'node'), '--allow-natives-syntax', 'program.cjs'],
};

export const LUAJIT: Subject = {
  builtin: 'luajit',
  prefix: '[lua] ',
  fixture: 'program.lua',
  stopsIn: 'getppid',
  prepare: (bin) => [join(bin, 'luajit'), 'program.lua'],
};

const JVM_OPTIONS = [
  // A method's tier then depends on counts, not on time.
  '-Xbatch',
  '-Xmx16m',
  // These three keep the user's name out of the JVM's paths and properties.
  '-XX:-UsePerfData',
  '-Duser.home=/',
  '-Duser.name=user',
  '-XX:CompileCommand=quiet',
  '-XX:CompileCommand=exclude,Program::interpreted*',
];

export const HOTSPOT: Subject = {
  builtin: 'hotspot',
  prefix: '[java] ',
  fixture: 'Program.java',
  stopsIn: 'statvfs64',
  prepare(bin, cwd) {
    execFileSync(join(bin, 'javac'), ['-g', '-J-XX:TieredStopAtLevel=1', 'Program.java'], { cwd });
    return [join(bin, 'java'), ...JVM_OPTIONS, '-cp', '.', 'Program'];
  },
};
