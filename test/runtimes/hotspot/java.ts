/** Builds and runs the Java fixtures, and compares stacks with the ones that they print. */
import { execFileSync } from 'node:child_process';
import { basename, join } from 'node:path';
import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { expect } from 'vitest';
import { javaHome } from '../../../scripts/cache.mjs';
import { Client } from '../../support/client';
import { compile, fixture, scratch } from '../../support/files';

export const project = fixture('hotspot');
export const sourceFolder = join(project, 'app/src/main/java');
export const sourceOf = (name: string) => join(sourceFolder, 'demo', `${name}.java`);

/** They also keep a core file small. `-Xbatch` makes a method's tier depend on counts, not on time. */
const SMALL_JVM = [
  '-Xbatch',
  '-Xmx16m',
  '-Xss1m',
  '-XX:ReservedCodeCacheSize=16m',
  '-XX:CompressedClassSpaceSize=16m',
  '-XX:MaxMetaspaceSize=32m',
  '-XX:-UsePerfData',
  '-XX:-CreateCoredumpOnCrash',
  '-XX:CompileCommand=quiet',
];

export const TIERS = { interpreter: ['-Xint'], C1: ['-XX:TieredStopAtLevel=1'], C2: ['-XX:-TieredCompilation'] };
export const interpreted = (method: string) => `-XX:CompileCommand=exclude,demo.*::${method}`;

const COMMON_FIXTURES = ['Busy', 'Compiled', 'Moved', 'Signals', 'Stacks', 'Values'];

export class Jdk {
  /** Its major version. */
  readonly release: number;
  /** Makes a launch configuration for a fixture that every version can run. */
  readonly java = this.build(COMMON_FIXTURES);

  /** A JDK for another processor borrows the compiler and the headers in `tools`. Every run gets `options`. */
  constructor(
    readonly home: string,
    readonly tools = home,
    private readonly options: string[] = [],
  ) {
    this.release = Number(/\d+/.exec(String(execFileSync(join(tools, 'bin/java'), ['--full-version'])))![0]);
  }

  /** QEMU can neither write a core file nor be attached to. */
  get isEmulated() {
    return this.tools !== this.home;
  }

  tool(name: string) {
    return join(this.home, 'bin', name);
  }

  /** Gives a function that makes launch configurations. Its first call compiles the classes. */
  build(classes: string[], options = ['-g']) {
    let output: string | undefined;
    return (flags: string[], main: string, ...args: string[]) => {
      output ??= this.compile(classes, options);
      const paths = ['-cp', output, `-Djava.library.path=${output}`, `-XX:ErrorFile=${output}/error.log`];
      return {
        program: this.tool('java'),
        args: [...SMALL_JVM, ...this.options, ...paths, ...flags, `demo.${main}`, ...args],
        env: { LC_ALL: 'C.UTF-8', MALLOC_ARENA_MAX: '1' },
        cwd: project,
      };
    };
  }

  private compile(classes: string[], options: string[]) {
    const output = scratch();
    const quick = ['-J-XX:TieredStopAtLevel=1', '-J-XX:+UseSerialGC', '-encoding', 'UTF-8', '-nowarn'];
    const sources = ['Native', ...classes].map(sourceOf);
    execFileSync(join(this.tools, 'bin/javac'), [...quick, ...options, '-d', output, ...sources], {
      env: { LC_ALL: 'C.UTF-8' },
      stdio: 'pipe',
    });
    const includes = ['include', 'include/linux'].map((folder) => `-I${join(this.tools, folder)}`);
    compile('hotspot/native.c', ['-shared', '-fPIC', ...includes], join(output, 'libnative.so'));
    return output;
  }
}

/** The distribution's, unless FRAMEWRIGHT_JDK gives the folder of another. */
export const defaultJdk = () => new Jdk(process.env.FRAMEWRIGHT_JDK ?? javaHome);

export const stopped = (config: object) => Client.stoppedAt(config, { functions: ['stop_here'] });

export const isJava = ({ name }: DAP.StackFrame) => name.startsWith('[java] ');

/** The rows that Java's own traces have too, as `Class.method File.java:line`. */
export function javaRows(stack: DAP.StackFrame[]) {
  return stack
    .filter((row) => isJava(row) && row.presentationHint !== 'subtle')
    .map(({ name, source, line }) => `${name.slice(7)} ${source?.path ? `${source.name}:${line}` : 'Native_Method'}`);
}

/** The traces that a program has printed, in the form of `javaRows`. */
export function tracesIn(output: string) {
  return [...output.matchAll(/^trace (.*) end/gm)].map(([, trace]) =>
    trace
      .split(' ')
      .map((element) =>
        element.replace(/.*\.([^.]+\.[^.]+)\((.*)\)/, '$1 $2').replace('Unknown_Source', 'Native_Method'),
      ),
  );
}

export async function printedTrace(client: Client, index = 0) {
  await expect.poll(() => tracesIn(client.output()).length).toBeGreaterThan(index);
  return tracesIn(client.output())[index];
}

/** Without its debug symbols, the two functions with which the C library starts a thread have no names. */
const UNNAMED_ROOT = /^lib(jli|jvm)\.so \S+,libc\.so\.6 \?\?,libc\.so\.6 \?\?$/;

export const reachesRoot = (stack: DAP.StackFrame[]) =>
  /^\w*clone3?$/.test(stack.at(-1)!.name) ||
  UNNAMED_ROOT.test(
    stack
      .slice(-3)
      .map(({ moduleId, name }) => `${basename(String(moduleId))} ${name}`)
      .join(),
  );

/** Gives the stack, once it has matched the program's own. */
export async function expectOwnTrace(client: Client, index = 0) {
  const stack = await client.stack();
  expect(javaRows(stack)).toEqual(await printedTrace(client, index));
  expect(reachesRoot(stack), `the outermost rows, ${stack.slice(-3).map(({ name }) => name)}`).toBe(true);
  return stack;
}

export const rowOf = (stack: DAP.StackFrame[], method: string) =>
  stack.find(({ name }) => name === `[java] ${method}`)!;
