/** Builds the Java program that has breakpoints set in it, and its C library. */
import { execFileSync } from 'node:child_process';
import { basename, join } from 'node:path';
import { expect } from 'vitest';
import type { Jdk } from '../runtimes/hotspot/java';
import type { Client } from '../support/client';
import { compile, fixture, lineOf, scratch } from '../support/files';

export const project = fixture('guests/java');
export const MIXED = join(project, 'src/demo/Mixed.java');
export const MIXED_C = join(project, 'mixed.c');

const QUICK = ['-Xmx32m', '-XX:+UseSerialGC', '-XX:-UsePerfData', '-XX:-CreateCoredumpOnCrash'];

export const includesOf = ({ tools }: Jdk) => ['include', 'include/linux'].map((folder) => `-I${join(tools, folder)}`);

export function javac(jdk: Jdk, output: string, ...args: string[]) {
  execFileSync(join(jdk.tools, 'bin/javac'), [
    '-J-XX:TieredStopAtLevel=1',
    '-J-XX:+UseSerialGC',
    '-d',
    output,
    ...args,
  ]);
}

/** Gives a function that makes launch configurations. Its first call builds the program, and `lineless` without lines. */
export function builder(jdk: Jdk, main = MIXED, library = MIXED_C, lineless?: string) {
  let output: string | undefined;
  return (parts: string[], flags: string[] = []) => {
    if (!output) {
      output = scratch();
      if (lineless) javac(jdk, output, '-g:none', lineless);
      javac(jdk, output, '-g', '-cp', output, main);
      compile(library, ['-shared', '-fPIC', ...includesOf(jdk)], join(output, `lib${basename(library, '.c')}.so`));
    }
    const paths = [`-Djava.class.path=${output}`, `-Djava.library.path=${output}`, `-XX:ErrorFile=${output}/error.log`];
    const access = jdk.release >= 25 ? ['--enable-native-access=ALL-UNNAMED'] : [];
    const args = [...QUICK, ...paths, ...access, ...flags, `demo.${basename(main, '.java')}`, ...parts];
    return { program: jdk.tool('java'), args, cwd: project };
  };
}

export async function expectAt(client: Client, marker: string, path = MIXED) {
  const { source, line } = await client.top();
  expect(`${source?.path}:${line}`, marker).toBe(`${path}:${lineOf(path, marker)}`);
}

/** Makes each move, which is to end at its marker. */
export async function expectMoves(client: Client, ...moves: [command: string, marker: string, path?: string][]) {
  for (const [command, marker, path] of moves) {
    const { reason } = await client.move(command);
    await expectAt(client, marker, path);
    expect(reason).toBe(command === 'continue' ? 'breakpoint' : 'step');
  }
}

/** The state of a breakpoint, as the editor knows it by now. */
export function stateOf(
  client: Client,
  breakpoint: { id?: number; verified: boolean; line?: number; message?: string },
) {
  const changes = client.events.filter(
    ({ event, body }) => event === 'breakpoint' && body.breakpoint.id === breakpoint.id,
  );
  return (changes.at(-1)?.body.breakpoint ?? breakpoint) as typeof breakpoint;
}
