/** Everything that depends on the processor. Registers go by gdb's names. */
export interface Architecture {
  name: string;
  /** The registers behind the portable names. */
  portable: { pc: string; sp: string; fp: string };
  /** Other names that gdb's users know a register by. */
  aliases: Record<string, string>;
  /** Registers that a call leaves unchanged; the target need not have them all. */
  calleeSaved: string[];
  /** Registers that on some processors are only the low part of another. */
  widened?: Record<string, string>;
}

export const numbered = (prefix: string, first: number, last: number): string[] =>
  Array.from({ length: last - first + 1 }, (_, index) => `${prefix}${first + index}`);

const BY_GDB_NAME: Record<string, Architecture> = {
  'i386:x86-64': {
    name: 'x86-64',
    portable: { pc: 'rip', sp: 'rsp', fp: 'rbp' },
    aliases: {},
    calleeSaved: ['rbx', 'rbp', ...numbered('r', 12, 15)],
  },
  i386: {
    name: 'i386',
    portable: { pc: 'eip', sp: 'esp', fp: 'ebp' },
    aliases: {},
    calleeSaved: ['ebx', 'ebp', 'esi', 'edi'],
  },
  aarch64: {
    name: 'aarch64',
    portable: { pc: 'pc', sp: 'sp', fp: 'x29' },
    aliases: { lr: 'x30' },
    // With SVE the vector registers are z8 to z15, and gdb needs their length, vg, in every frame.
    calleeSaved: [...numbered('x', 19, 29), ...numbered('v', 8, 15), ...numbered('z', 8, 15), 'vg'],
    widened: Object.fromEntries(numbered('', 0, 31).map((index) => [`v${index}`, `z${index}`])),
  },
};

/** The longest instruction of any supported processor, in bytes. */
export const MAX_INSTRUCTION_LENGTH = 15;

export function findArchitecture(gdbName: string): Architecture | undefined {
  return BY_GDB_NAME[gdbName.replace(/:intel$/, '')];
}

/** Instructions that change the flow, as gdb prints them for any supported processor. */
export const BRANCH_MNEMONICS = {
  jump: /^(?:(?:bnd|notrack) +)*(?:j\w+(?:,p[nt])?|loop\w*|b|b\.\w+|[ct]bn?z|br|bra[ab]z?)\s/,
  call: /^(?:(?:bnd|notrack) +)*(?:call\w?|bl|blr\w*)\s/,
  neverFallsThrough: /^(?:(?:bnd|notrack|repz) +)*(?:jmp\w?|ret\w*|b|br)(?:\s|$)/,
};

/** What gdb writes for a breakpoint, by Node's name for this machine's processor. */
export const BREAKPOINT_INSTRUCTION: Record<string, number[] | undefined> = {
  x64: [0xcc],
  arm64: [0x00, 0x00, 0x20, 0xd4],
};
