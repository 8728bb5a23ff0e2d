import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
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

const HOTSPOT: Subject = {
  builtin: 'hotspot',
  prefix: '[java] ',
  fixture: 'Program.java',
  stopsIn: 'statvfs64',
  prepare(bin, cwd) {
    execFileSync(join(bin, 'javac'), ['-g', '-J-XX:TieredStopAtLevel=1', 'Program.java'], { cwd });
    return [join(bin, 'java'), ...JVM_OPTIONS, '-cp', '.', 'Program'];
  },
};

export const HOTSPOT_VERSIONS: Version[] = [
  { name: 'openjdk-17-x86-64', subject: HOTSPOT, source: condaForge('openjdk=17.0.18') },
];
