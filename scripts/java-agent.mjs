// Compiles the agent for Java's breakpoints. It needs no JDK, and without a C compiler all else still builds.
import { spawnSync } from 'node:child_process';
import { mkdirSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { projectRoot } from './run.mjs';

export const JAVA_AGENT = 'dist/agents/hotspot/libframewright-java.so';

const SOURCES = join(projectRoot, 'src/runtimes/hotspot/agent');
/** HotSpot is read on x86-64 alone. */
const COMPILERS = process.arch === 'x64' ? ['cc', 'gcc', 'clang'] : ['x86_64-linux-gnu-gcc'];
/** Linked to no library, it takes its few functions from whichever C library the program has. */
const PORTABLE = ['-nostdlib', '-fno-stack-protector', '-U_FORTIFY_SOURCE'];
const FLAGS = ['-std=gnu11', '-O1', '-Wall', '-shared', '-fPIC', '-fvisibility=hidden', ...PORTABLE];

export function buildJavaAgent() {
  const output = join(projectRoot, JAVA_AGENT);
  mkdirSync(join(output, '..'), { recursive: true });
  const files = readdirSync(SOURCES).filter((name) => name.endsWith('.c'));
  const compiles = (compiler) =>
    spawnSync(compiler, [...FLAGS, '-o', output, ...files], { cwd: SOURCES, stdio: 'inherit' }).status === 0;
  if (!COMPILERS.some(compiles))
    console.warn(`Java's breakpoints will not work: their agent needs a C compiler (${COMPILERS.join(' or ')}).`);
}
