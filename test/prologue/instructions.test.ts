import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { compare, libraryCode } from '../../bench/prologue/compare';
import { readInstructions, readUnwindTables } from '../../bench/prologue/library';
import { AARCH64 } from '../../src/analysis/aarch64';
import { Analyser } from '../../src/analysis/analyser';
import type { Decoded, InstructionSet } from '../../src/analysis/instructions';
import { X86_64 } from '../../src/analysis/x86-64';
import { scratch, write } from '../support/files';

const LIBZ = '/usr/lib/x86_64-linux-gnu/libz.so.1';
const STACK = 0x7000_0000n;

/** An analyser of bytes at address 0, which gdb decodes from every offset. `stack` gives each word of the stack. */
function analyserOf(isa: InstructionSet, bytes: Uint8Array, stack: (address: bigint) => bigint) {
  const folder = scratch();
  const [file, elf] = [write(`${folder}/code`, bytes), `${folder}/code.o`];
  const [prefix, format] = isa === X86_64 ? ['x86_64', 'elf64-x86-64'] : ['aarch64', 'elf64-littleaarch64'];
  const machine = isa === X86_64 ? 'i386:x86-64' : 'aarch64';
  execFileSync(`${prefix}-linux-gnu-objcopy`, ['-I', 'binary', '-O', format, '-B', machine, file, elf]);
  const script = `for at in range(0, ${bytes.length}, ${isa.alignment}):
    try: print("{addr} {length} {asm}".format(**gdb.selected_inferior().architecture().disassemble(at)[0]))
    except gdb.error: pass`;
  const listing = execFileSync('gdb-multiarch', ['-nx', '-batch', '-x', write(`${folder}/list.py`, script), elf]);
  const decoded = new Map<bigint, Decoded>();
  for (const [, at, length, text] of String(listing).matchAll(/^(\d+) (\d+) (.*)$/gm)) {
    decoded.set(BigInt(at), { address: BigInt(at), length: Number(length), text });
  }
  const analyser = new Analyser(isa, {
    decode: (address) => [decoded.get(address) ?? []].flat(),
    bytes(address, length) {
      if (address >= 0n && address < bytes.length) return bytes.subarray(Number(address), Number(address) + length);
      return address > STACK / 2n && length <= 8
        ? new Uint8Array(BigUint64Array.of(stack(address)).buffer, 0, length)
        : undefined;
    },
    version: () => 0,
    functionAt: () => undefined,
  });
  return { analyser, decoded };
}

const frameAt = (pc: bigint, link = 0n) => ({
  level: 0,
  pc,
  sp: STACK,
  register: (name: string | number) => (name === 'x30' ? link : STACK),
});

test.each([
  ['x86-64', X86_64],
  ['AArch64', AARCH64],
] as const)('%s: random bytes give no caller, or one that passes the checks', (_, isa) => {
  const length = 4096 * Number(isa.alignment);
  const [random] = fc.sample(fc.noBias(fc.uint8Array({ minLength: length, maxLength: length })), {
    seed: 7,
    numRuns: 1,
  });
  const bytes = Buffer.from(random);
  // Random AArch64 words hardly ever return.
  if (isa === AARCH64) for (let at = 0; at < length; at += 256) bytes.writeUInt32LE(0xd65f03c0, at);
  const scatter = (seed: bigint) => (((seed * 2654435761n) >> 7n) % 4096n) * isa.alignment;
  let salt = 0n;
  const { analyser, decoded } = analyserOf(isa, bytes, (address) => scatter(address + salt));
  const afterCalls = [...decoded.values()].filter(({ text }) => /\b(call|blr?)\s/.test(text));
  const returnAddresses = afterCalls.map(({ address, length }) => address + BigInt(length));

  let callers = 0;
  for (const pc of decoded.keys()) {
    salt = pc;
    for (const start of [undefined, pc & -64n]) {
      analyser.isInPrologue(pc, start);
      analyser.isFrameDestroyed(pc, start);
      const answer = analyser.unwind(frameAt(pc, scatter(pc)), start)!;
      if ('end' in answer) continue;
      callers++;
      expect(returnAddresses).toContain(answer.registers.pc);
      expect(answer.registers.sp).toBeGreaterThanOrEqual(STACK + (isa.link ? 0n : 8n));
    }
  }
  expect(callers).toBeGreaterThan(0);
  expect(callers).toBeLessThan(decoded.size / 10);
});

test('a branch into memory that is not written yet leads nowhere', () => {
  // call *%rbx; je +1; ret; and then zeros, up to a return that would disagree
  const bytes = Buffer.concat([Buffer.from('ffd37401c3', 'hex'), Buffer.alloc(64), Buffer.from('58c3', 'hex')]);
  const { analyser } = analyserOf(X86_64, bytes, () => 2n);
  expect(analyser.unwind(frameAt(2n))).toMatchObject({ registers: { pc: 2n, sp: STACK + 8n } });
});

test('a trampoline on AArch64 is known by the call that has led to it', () => {
  // blr x1; udf; and libffi's: ldr x16, +16; adr x17, -4; br x16
  const { analyser } = analyserOf(AARCH64, Buffer.from('20003fd60000000090000058f1ffff1000021fd6', 'hex'), () => 0n);
  const inTrampoline = (pc: bigint, x1: bigint) =>
    analyser.unwind({ ...frameAt(pc), register: (name) => (name === 'x30' ? 4n : name === 'x1' ? x1 : STACK) });
  for (const pc of [8n, 12n, 16n]) expect(inTrampoline(pc, 8n)).toMatchObject({ registers: { pc: 4n, sp: STACK } });
  expect(inTrampoline(16n, 0x1000n)).toHaveProperty('end');
});

test('the work for one frame is bounded', () => {
  let decodes = 0;
  const endless = new Analyser(X86_64, {
    decode: (address) => (decodes++, [{ address, length: 1, text: 'cltd' }]),
    bytes: (_address, length) => new Uint8Array(length),
    version: () => 0,
    functionAt: () => undefined,
  });
  expect(endless.unwind(frameAt(0n))).toEqual({ end: expect.stringContaining('too long') });
  const first = decodes;
  endless.unwind(frameAt(0n));
  expect([first < 25_000, decodes]).toEqual([true, first]);
});

test('a function may start at address 0', () => {
  // push %rbp; mov %rsp,%rbp; mov %edi,-4(%rbp); call *%rsi; hlt: only its start tells of its frame.
  const { analyser } = analyserOf(X86_64, Buffer.from('554889e5897dfcffd6f4', 'hex'), () => 9n);
  const inPrologue = (start?: bigint) => [0n, 1n, 4n, 7n].map((pc) => analyser.isInPrologue(pc, start));
  expect(inPrologue(0n)).toEqual([true, true, true, false]);
  expect(inPrologue()).toEqual([undefined, undefined, undefined, undefined]);
  expect(analyser.unwind(frameAt(7n), 0n)).toMatchObject({ registers: { pc: 9n, sp: STACK + 16n } });
});

describe('on a library of the system', () => {
  test('Intel syntax means the same as AT&T', () => {
    const libc = '/usr/lib/x86_64-linux-gnu/libc.so.6';
    const intel = readInstructions('objdump', libc, ['-M', 'intel']);
    const meaning = (decoded: Decoded) =>
      JSON.stringify(X86_64.understand(decoded), (_, value) => (typeof value === 'bigint' ? String(value) : value));
    const att = [
      ...new Map(
        [...readInstructions('objdump', libc).values()].map((one) => [
          one.text.replace(/0x\w+|\b[0-9a-f]{5,} <.*/g, ''),
          one,
        ]),
      ).values(),
    ];
    expect(att.length).toBeGreaterThan(5000);
    const differing = att.filter((one) => meaning(one) !== meaning(intel.get(one.address)!));
    expect(differing.map(({ address, text }) => `${text} | ${intel.get(address)!.text}`)).toEqual([]);
  });

  test.each([
    ['known', true],
    ['unknown', false],
  ])('with %s starts, the analysis agrees with the unwind tables of libz', (_, known) => {
    const code = libraryCode(X86_64, readInstructions('objdump', LIBZ));
    // The first two entries are the linker's stubs.
    const functions = readUnwindTables(LIBZ).filter((_, index) => index >= 2 && (known || index % 4 === 0));
    const findings = functions.flatMap((fde) => [...compare(code, fde, known)]);
    expect(findings.filter(({ verdict, registers }) => verdict === 'wrong' || registers === 'wrong')).toEqual([]);
    expect(findings.filter(({ registers }) => registers === 'right').length / findings.length).toBeGreaterThan(0.98);
  });
});
