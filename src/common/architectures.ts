/** What differs between the processors that we know, as one value each. Hooks work on others too, with what gdb tells. */

/** Registers go by gdb's names. Which of them are the `pc` and the `sp`, gdb says itself. */
export interface Architecture {
  /** What hooks see as `target.architecture`. */
  name: string;
  /** Matches gdb's names for it. */
  gdbName: RegExp;
  /** Other names that hooks may use for a register. Every processor here has `fp`. */
  aliases: Record<string, string>;
  /** Registers that a call leaves unchanged; the target need not have them all. */
  calleeSaved: string[];
  /** Registers that on some processors are only the low part of another. */
  widened?: Record<string, string>;
  /** Set where the lowest bit of a code address chooses the instruction set. */
  thumb?: Thumb;
  /** Registers of which one at a time is the `sp`. gdb needs them in every frame, if the target has them. */
  stackPointers?: string[];
  /** Set where a return address may be signed. */
  signsAddresses?: boolean;
  /** Set where we can tell every instruction that changes the flow. */
  branches?: Branches;
}

/** ARM's Thumb state, which a return address holds in its lowest bit, and gdb in a status register. */
export interface Thumb {
  /** The flag's bit, by the name of the status register. A processor has one of these. */
  flags: Record<string, bigint>;
  /** From here on, a return address is no address: it tells a Cortex-M how to leave an exception handler. */
  exceptionReturns: bigint;
}

/** Patterns for instructions as gdb prints them. */
export interface Branches {
  jump: RegExp;
  call: RegExp;
  neverFallsThrough: RegExp;
}

export const numbered = (prefix: string, first: number, last: number): string[] =>
  Array.from({ length: last - first + 1 }, (_, index) => `${prefix}${first + index}`);

const X86_BRANCHES: Branches = {
  jump: /^(?:(?:bnd|notrack) +)*(?:j\w+(?:,p[nt])?|loop\w*)\s/,
  call: /^(?:(?:bnd|notrack) +)*call\w?\s/,
  neverFallsThrough: /^(?:(?:bnd|notrack|repz) +)*(?:jmp\w?|ret\w*)(?:\s|$)/,
};

const X86_64: Architecture = {
  name: 'x86-64',
  gdbName: /^i386:x86-64(:intel)?$/,
  aliases: { fp: 'rbp' },
  calleeSaved: ['rbx', 'rbp', ...numbered('r', 12, 15)],
  branches: X86_BRANCHES,
};

const I386: Architecture = {
  name: 'i386',
  gdbName: /^i386(:intel)?$/,
  aliases: { fp: 'ebp' },
  calleeSaved: ['ebx', 'ebp', 'esi', 'edi'],
  branches: X86_BRANCHES,
};

const POINTER_MASKS = ['pauth_dmask', 'pauth_cmask', 'pauth_dmask_high', 'pauth_cmask_high'];

const AARCH64: Architecture = {
  name: 'aarch64',
  gdbName: /^aarch64$/,
  aliases: { fp: 'x29', lr: 'x30' },
  // With SVE the vector registers are z8 to z15, and gdb needs their length, vg, in every frame.
  // It also reads there the masks that take the signature off a return address.
  calleeSaved: [...numbered('x', 19, 29), ...numbered('v', 8, 15), ...numbered('z', 8, 15), 'vg', ...POINTER_MASKS],
  signsAddresses: true,
  widened: Object.fromEntries(numbered('', 0, 31).map((index) => [`v${index}`, `z${index}`])),
  branches: {
    jump: /^(?:b|b\.\w+|[ct]bn?z|br|bra[ab]z?)\s/,
    call: /^(?:bl|blr\w*)\s/,
    neverFallsThrough: /^(?:ret\w*|b|br)(?:\s|$)/,
  },
};

const ARM: Architecture = {
  name: 'arm',
  // gdb adds the version that the program was built for, as in armv7e-m.
  gdbName: /^arm(v\d.*|_any)?$/,
  aliases: { fp: 'r11', ip: 'r12', r13: 'sp', r14: 'lr', r15: 'pc' },
  calleeSaved: [...numbered('r', 4, 11), ...numbered('d', 8, 15)],
  thumb: { flags: { cpsr: 1n << 5n, xpsr: 1n << 24n, xPSR: 1n << 24n }, exceptionReturns: 0xffffff00n },
  stackPointers: ['msp', 'psp', 'msp_ns', 'psp_ns', 'msp_s', 'psp_s'],
};

const riscV = (bits: 32 | 64): Architecture => ({
  name: `riscv${bits}`,
  gdbName: new RegExp(`^riscv:rv${bits}$`),
  aliases: { s0: 'fp' },
  // No function changes the global pointer or the thread pointer.
  calleeSaved: ['fp', ...numbered('s', 1, 11), ...numbered('fs', 0, 11), 'gp', 'tp'],
});

const ARCHITECTURES = [X86_64, I386, AARCH64, ARM, riscV(32), riscV(64)];

/** The processor that gdb calls `gdbName`. Of one that we do not know, nothing is assumed. */
export function architectureOf(gdbName: string): Omit<Architecture, 'gdbName'> {
  return ARCHITECTURES.find((one) => one.gdbName.test(gdbName)) ?? { name: gdbName, aliases: {}, calleeSaved: [] };
}

/** The bits that no address of a program has on AArch64 as a rule. A target that signs addresses tells its own. */
export const USUAL_SIGNATURE_MASK = 0xffffn << 48n;

/** Bit 55 tells the kernel's addresses from a program's, and is never part of a signature. */
export const withoutSignature = (saved: bigint, mask = USUAL_SIGNATURE_MASK): bigint =>
  (saved >> 55n) & 1n ? saved : saved & ~mask;

/** The longest instruction of any of these processors, in bytes. */
export const MAX_INSTRUCTION_LENGTH = 15;

/** What gdb writes for a breakpoint, by Node's name for this machine's processor. */
export const BREAKPOINT_INSTRUCTION: Record<string, number[] | undefined> = {
  x64: [0xcc],
  arm64: [0x00, 0x00, 0x20, 0xd4],
};
