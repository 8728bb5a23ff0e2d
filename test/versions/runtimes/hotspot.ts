import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { fixture } from '../../support/files';
import { condaForge } from '../sources';
import type { Subject, Version } from '../subjects';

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

const hotspot = (...options: string[]): Subject => ({
  builtin: 'hotspot',
  prefix: '[java] ',
  fixture: 'Program.java',
  stopsIn: 'statvfs64',
  prepare(bin, cwd) {
    javac(bin, cwd, 'Program.java');
    return [join(bin, 'java'), ...JVM_OPTIONS, ...options, '-cp', '.', 'Program'];
  },
});

/** Stops with callers in the heap. Java's own trace is made to show every call that has a row. */
const CONTINUED: Subject = {
  ...hotspot(),
  prepare(bin, cwd) {
    const internals = '--add-exports=java.base/jdk.internal.vm=ALL-UNNAMED';
    javac(bin, cwd, internals, '-d', '.', 'Program.java', fixture('versions/Continued.java'));
    const wholeTrace = ['-XX:+UnlockDiagnosticVMOptions', '-XX:+ShowHiddenFrames', '-XX:+ShowCarrierFrames'];
    return [join(bin, 'java'), ...JVM_OPTIONS, internals, ...wholeTrace, '-cp', '.', 'Continued'];
  },
};

function javac(bin: string, cwd: string, ...args: string[]) {
  execFileSync(join(bin, 'javac'), ['-g', '-J-XX:TieredStopAtLevel=1', ...args], { cwd });
}

const JDK_25 = condaForge('openjdk=25.0.2');

/** One row for each JDK. The suites of test/runtimes/hotspot run on these. */
export const JDK_VERSIONS: Version[] = [
  { name: 'openjdk-11-x86-64', subject: hotspot(), source: condaForge('openjdk=11.0.30') },
  { name: 'openjdk-17-x86-64', subject: hotspot(), source: condaForge('openjdk=17.0.18') },
  { name: 'openjdk-21-x86-64', subject: hotspot(), source: condaForge('openjdk=21.0.10') },
  { name: 'openjdk-25-x86-64', subject: hotspot(), source: JDK_25 },
];

export const HOTSPOT_VERSIONS: Version[] = [
  ...JDK_VERSIONS,
  { name: 'openjdk-25-compact-headers-x86-64', subject: hotspot('-XX:+UseCompactObjectHeaders'), source: JDK_25 },
  { name: 'openjdk-25-zgc-x86-64', subject: hotspot('-XX:+UseZGC'), source: JDK_25 },
  { name: 'openjdk-25-continuation-x86-64', subject: CONTINUED, source: JDK_25 },
];
