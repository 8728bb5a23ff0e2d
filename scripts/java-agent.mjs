// Compiles the agent for Java's breakpoints. It needs no JDK, and without a C compiler all else still builds.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { projectRoot } from './run.mjs';

/** By Node's name for the processor. */
const AGENTS = {
  x64: { path: 'dist/agents/hotspot/libframewright-java.so', crossCompiler: 'x86_64-linux-gnu-gcc' },
  arm64: { path: 'dist/agents/hotspot/aarch64/libframewright-java.so', crossCompiler: 'aarch64-linux-gnu-gcc' },
};

const SOURCES = join(projectRoot, 'src/runtimes/hotspot/agent');
/** Linked to no library, it takes its few functions from whichever C library the program has. */
const PORTABLE = ['-nostdlib', '-fno-stack-protector', '-U_FORTIFY_SOURCE'];
/** On AArch64, gdb steps over a breakpoint in a copy that may lie in a guarded page, where a call through the PLT would fault. */
const DIRECT_CALLS = '-Wl,-Bsymbolic-functions';
const FLAGS = ['-std=gnu11', '-O1', '-Wall', '-shared', '-fPIC', '-fvisibility=hidden', ...PORTABLE];

/** Says whether the agent is there now. */
export function buildJavaAgent(processor = process.arch) {
  if (!(processor in AGENTS)) return false;
  const { path, crossCompiler } = AGENTS[processor];
  const output = join(projectRoot, path);
  if (existsSync(output)) return true;
  const compilers = processor === process.arch ? ['cc', 'gcc', 'clang'] : [crossCompiler];
  mkdirSync(join(output, '..'), { recursive: true });
  const files = readdirSync(SOURCES).filter((name) => name.endsWith('.c'));
  const compiles = (compiler) =>
    spawnSync(compiler, [...FLAGS, ...(processor === 'arm64' ? [DIRECT_CALLS] : []), '-o', output, ...files], {
      cwd: SOURCES,
      stdio: 'inherit',
    }).status === 0;
  if (compilers.some(compiles)) return true;
  console.warn(`Java's breakpoints will not work: their agent needs a C compiler (${compilers.join(' or ')}).`);
  return false;
}
