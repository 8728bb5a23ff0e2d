import { execFileSync } from 'node:child_process';
import { basename, join } from 'node:path';
import { expect } from 'vitest';
import type { LogicalThread } from '../../../src/api';
import { callsOf, virtualThreadsIn } from '../../runtimes/hotspot/thread-dump';
import { fixture } from '../../support/files';
import { NEUTRAL_FOLDER } from '../privacy';
import { condaForge, debian, installed, type Source } from '../sources';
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
  '-XX:CompileCommand=exclude,*::interpreted*',
];

const INTERNALS = '--add-exports=java.base/jdk.internal.vm=ALL-UNNAMED';

const hotspot = (...options: string[]): Subject => ({
  builtin: 'hotspot',
  prefix: '[java] ',
  fixture: 'Program.java',
  stopsIn: 'statvfs64',
  // A JVM's description of itself and its classes takes most of this.
  maxBytes: 160 * 1024,
  prepare(bin, cwd) {
    javac(bin, cwd, 'Program.java');
    return [join(bin, 'java'), ...JVM_OPTIONS, ...options, '-cp', '.', 'Program'];
  },
});

/** Stops with callers in the heap. Java's own trace is made to show every call that has a row. */
const CONTINUED: Subject = {
  ...hotspot(),
  maxBytes: 176 * 1024,
  prepare(bin, cwd) {
    javac(bin, cwd, INTERNALS, '-d', '.', 'Program.java', fixture('versions/Continued.java'));
    const wholeTrace = ['-XX:+UnlockDiagnosticVMOptions', '-XX:+ShowHiddenFrames', '-XX:+ShowCarrierFrames'];
    return [join(bin, 'java'), ...JVM_OPTIONS, INTERNALS, ...wholeTrace, '-cp', '.', 'Continued'];
  },
};

/** Stops with virtual threads that are on no carrier, which the distribution's JDK does not have. */
const SCHEDULED: Subject = {
  ...hotspot(),
  fixture: 'Scheduled.java',
  // The variables of the JDK's own rows lead to its whole scheduler.
  maxBytes: 320 * 1024,
  prepare(bin, cwd) {
    javac(bin, cwd, INTERNALS, '-d', '.', 'Scheduled.java', fixture('versions/Program.java'));
    const oneCarrier = '-Djdk.virtualThreadScheduler.parallelism=1';
    return [join(bin, 'java'), ...JVM_OPTIONS, INTERNALS, oneCarrier, '-XX:+UseSerialGC', '-cp', '.', 'Scheduled'];
  },
  expectThreads(threads, report) {
    const rowsOf = (thread: LogicalThread) =>
      [...thread.frames!()].map(({ name, source, hint, variables }) => ({
        ...{ name, file: source && basename(source.path), line: source?.line, isDimmed: hint === 'subtle' },
        variables: () => Object.fromEntries(variables!().map(({ name, value }) => [name, value])),
      }));
    expect(threads.map((one) => ({ name: one.name, calls: callsOf(rowsOf(one)) }))).toEqual(virtualThreadsIn(report));

    const [left, right, counter] = threads;
    const waitFor = ({ key }: LogicalThread) => ({ waitsFor: { what: 'the monitor of an Object', owner: { key } } });
    expect(threads.map((one) => one.status!())).toMatchObject([waitFor(right), waitFor(left), { state: 'parked' }]);
    const own = rowsOf(counter).filter(({ isDimmed }) => !isDimmed);
    expect(own.slice(0, 4).map(({ variables }) => variables())).toMatchObject([
      { last: 'true' },
      { count: '20001' },
      { count: '20000' },
      { label: '"counting"', round: '20000' },
    ]);
  },
};

function javac(bin: string, cwd: string, ...args: string[]) {
  execFileSync(join(bin, 'javac'), ['-g', '-J-XX:TieredStopAtLevel=1', ...args], { cwd });
}

const JDK_17 = condaForge('openjdk=17.0.18');
const JDK_21 = condaForge('openjdk=21.0.10');
const JDK_25 = condaForge('openjdk=25.0.2');

/** One row for each JDK. The suites of test/runtimes/hotspot run on these. */
export const JDK_VERSIONS: Version[] = [
  { name: 'openjdk-11-x86-64', subject: hotspot(), source: condaForge('openjdk=11.0.30') },
  { name: 'openjdk-17-x86-64', subject: hotspot(), source: JDK_17 },
  { name: 'openjdk-21-x86-64', subject: hotspot(), source: JDK_21 },
  { name: 'openjdk-25-x86-64', subject: hotspot(), source: JDK_25 },
];

/** A JVM for AArch64, with the JDK of this machine's processor that compiles for it. */
export interface EmulatedJdk extends Version {
  /** Debian's names for it, and for the release that has it if that is not this machine's. */
  packages: string;
  release?: string;
  /** Its folder, under that of its source. */
  folder: string;
  tools: Source;
  options: string[];
}

/** JDK 17 cannot sign return addresses. Debian 12 has no other. */
function onAarch64(major: number, tools: Source, name = '', subject = hotspot()): EmulatedJdk {
  const folder = `usr/lib/jvm/java-${major}-openjdk-arm64`;
  const [packages, release] = [`openjdk-${major}-jre-headless`, major === 17 ? undefined : 'trixie'];
  const options = major === 17 ? [] : ['-XX:UseBranchProtection=pac-ret'];
  return {
    ...{ name: `openjdk-${major}${name}-aarch64`, packages, release, folder, tools, options },
    source: { ...debian('aarch64', packages, release), bin: `${folder}/bin` },
    subject: {
      ...subject,
      libraryFolders: (home) => libraryFoldersOf(join(home, folder)),
      async prepare(bin, cwd) {
        const [, ...args] = await subject.prepare(join(await installed(tools, NEUTRAL_FOLDER), tools.bin), cwd);
        return [join(bin, 'java'), ...options, ...args];
      },
    },
  };
}

export const libraryFoldersOf = (jdk: string) => [join(jdk, 'lib'), join(jdk, 'lib/server')];

export const AARCH64_JDKS = [onAarch64(17, JDK_17), onAarch64(21, JDK_21), onAarch64(25, JDK_25)];

export const HOTSPOT_VERSIONS: Version[] = [
  ...JDK_VERSIONS,
  { name: 'openjdk-25-compact-headers-x86-64', subject: hotspot('-XX:+UseCompactObjectHeaders'), source: JDK_25 },
  { name: 'openjdk-25-zgc-x86-64', subject: hotspot('-XX:+UseZGC'), source: JDK_25 },
  { name: 'openjdk-25-continuation-x86-64', subject: CONTINUED, source: JDK_25 },
  { name: 'openjdk-25-virtual-threads-x86-64', subject: SCHEDULED, source: JDK_25 },
  ...AARCH64_JDKS,
  onAarch64(25, JDK_25, '-zgc', hotspot('-XX:+UseZGC')),
  onAarch64(25, JDK_25, '-continuation', CONTINUED),
  onAarch64(25, JDK_25, '-virtual-threads', SCHEDULED),
];
