// Compiles the agent for PUC Lua's breakpoints, for each processor that has a C compiler here. It needs no Lua.
import { spawnSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { projectRoot } from './run.mjs';

const SOURCES = join(projectRoot, 'src/runtimes/lua/agent');
/** By Node's name for each. */
const PROCESSORS = {
  x64: { name: 'x86-64', crossCompiler: 'x86_64-linux-gnu-gcc', flags: [] },
  arm64: { name: 'aarch64', crossCompiler: 'aarch64-linux-gnu-gcc', flags: ['-mno-outline-atomics'] },
};
/** The code is copied to any address, where nothing relocates it and no library serves it. */
const BARE = ['-fPIE', '-static', '-nostdlib', '-ffreestanding', '-fno-stack-protector', '-fno-jump-tables'];
const LINKING = ['-Wl,-T,agent.ld,--build-id=none,--no-relax,-e,0'];
const FLAGS = [
  '-std=gnu11',
  '-O2',
  '-Wall',
  '-fasynchronous-unwind-tables',
  '-fno-strict-aliasing',
  ...BARE,
  ...LINKING,
];

export const luaAgentFor = (arch) => `dist/agents/lua/${PROCESSORS[arch].name}.bin`;

/** The first segment of an ELF file. */
function codeOf(file) {
  const segment = Number(file.readBigUInt64LE(32));
  const [start, size] = [8, 32].map((field) => Number(file.readBigUInt64LE(segment + field)));
  return file.subarray(start, start + size);
}

export function buildLuaAgents() {
  const files = readdirSync(SOURCES).filter((name) => name.endsWith('.c'));
  for (const [arch, { crossCompiler, flags }] of Object.entries(PROCESSORS)) {
    const output = join(projectRoot, luaAgentFor(arch));
    mkdirSync(dirname(output), { recursive: true });
    const compiles = (compiler) =>
      spawnSync(compiler, [...FLAGS, ...flags, '-o', `${output}.elf`, ...files], { cwd: SOURCES, stdio: 'inherit' })
        .status === 0;
    if ((arch === process.arch ? ['cc', 'gcc', 'clang'] : [crossCompiler]).some(compiles)) {
      writeFileSync(output, codeOf(readFileSync(`${output}.elf`)));
      rmSync(`${output}.elf`);
    } else if (arch === process.arch) {
      console.warn("PUC Lua's breakpoints will not work: their agent needs a C compiler (cc, gcc or clang).");
    }
  }
}
