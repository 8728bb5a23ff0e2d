// Compiles the agents that are written in C, for Java's and PUC Lua's breakpoints. They need no JDK and no Lua, and
// without a C compiler all else still builds.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { projectRoot } from './run.mjs';

/** By Node's name for each processor. */
const CROSS_COMPILERS = { x64: 'x86_64-linux-gnu-gcc', arm64: 'aarch64-linux-gnu-gcc' };
const COMMON_FLAGS = ['-std=gnu11', '-Wall', '-nostdlib', '-fno-stack-protector'];

export const JAVA_AGENT = {
  title: 'Java',
  sources: 'src/runtimes/hotspot/agent',
  // Linked to no library, it takes its few functions from whichever C library the program has.
  flags: ['-O1', '-shared', '-fPIC', '-fvisibility=hidden', '-U_FORTIFY_SOURCE'],
  x64: { path: 'dist/agents/hotspot/libframewright-java.so', flags: [] },
  // gdb steps over a breakpoint in a copy that may lie in a guarded page, where a call through the PLT would fault.
  arm64: { path: 'dist/agents/hotspot/aarch64/libframewright-java.so', flags: ['-Wl,-Bsymbolic-functions'] },
};

export const LUA_AGENT = {
  title: 'PUC Lua',
  sources: 'src/runtimes/lua/agent',
  flags: [
    ...['-O2', '-fasynchronous-unwind-tables', '-fno-strict-aliasing'],
    // The code is copied to any address, where nothing relocates it and no library serves it.
    ...['-fPIE', '-static', '-ffreestanding', '-fno-jump-tables', '-Wl,-T,agent.ld,--build-id=none,--no-relax,-e,0'],
  ],
  x64: { path: 'dist/agents/lua/x86-64.bin', flags: [] },
  arm64: { path: 'dist/agents/lua/aarch64.bin', flags: ['-mno-outline-atomics'] },
  convert: firstSegmentOf,
};

function firstSegmentOf(elf) {
  const segment = Number(elf.readBigUInt64LE(32));
  const [start, size] = [8, 32].map((field) => Number(elf.readBigUInt64LE(segment + field)));
  return elf.subarray(start, start + size);
}

/** Says whether the agent is there now. It warns only if that for this machine's processor is not. */
export function buildAgent(agent, processor = process.arch) {
  if (!(processor in CROSS_COMPILERS)) return false;
  const [sources, output] = [agent.sources, agent[processor].path].map((path) => join(projectRoot, path));
  if (existsSync(output)) return true;
  mkdirSync(dirname(output), { recursive: true });
  const files = readdirSync(sources).filter((name) => name.endsWith('.c'));
  const args = [...COMMON_FLAGS, ...agent.flags, ...agent[processor].flags, '-o', output, ...files];
  const isNative = processor === process.arch;
  const compilers = isNative ? ['cc', 'gcc', 'clang'] : [CROSS_COMPILERS[processor]];
  const isBuilt = compilers.some((name) => spawnSync(name, args, { cwd: sources, stdio: 'inherit' }).status === 0);
  if (isBuilt && agent.convert) writeFileSync(output, agent.convert(readFileSync(output)));
  if (!isBuilt && isNative)
    console.warn(`${agent.title}'s breakpoints will not work: their agent needs a C compiler (cc, gcc or clang).`);
  return isBuilt;
}
