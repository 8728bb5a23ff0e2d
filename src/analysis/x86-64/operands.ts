/** Reads x86-64 instructions in AT&T or Intel syntax, since the user chooses which one gdb prints. */
import { numbered } from '../../common/architectures';
import { number, register, shifted, splitOperands, splitSymbol, sum, UNKNOWN } from '../instructions';
import type { Decoded, Expression } from '../instructions';

export type Operand =
  /** `name` is that of the whole register; `high` marks ah to dh. */
  | { kind: 'register'; name: string; size: number; high?: boolean }
  | { kind: 'memory'; address: Expression; size?: number }
  | { kind: 'immediate'; value: bigint }
  /** A vector, mask, segment or x87 register, or an operand that is not understood. */
  | { kind: 'other'; size?: number };

export interface Parsed {
  mnemonic: string;
  /** The destination comes first. */
  operands: Operand[];
  /** The operands as printed. */
  text: string;
  /** The symbol at a branch's target. */
  name?: string;
}

export const GENERAL = ['rax', 'rbx', 'rcx', 'rdx', 'rsi', 'rdi', 'rbp', 'rsp', ...numbered('r', 8, 15)];

const REGISTERS = new Map<string, Operand>(
  GENERAL.flatMap((name) => {
    const stem = name.slice(1);
    const views = /\d/.test(name)
      ? [name, `${name}d`, `${name}w`, `${name}b`]
      : [name, `e${stem}`, stem, `${stem.replace('x', '')}l`];
    const entries = views.map((view, index): [string, Operand] => [view, { kind: 'register', name, size: 8 >> index }]);
    if (stem.endsWith('x')) entries.push([stem.replace('x', 'h'), { kind: 'register', name, size: 1, high: true }]);
    return entries;
  }),
);

const VECTOR_SIZES: Record<string, number> = { mm: 8, xmm: 16, ymm: 32, zmm: 64 };
const INTEL_SIZES: Record<string, number> = {
  ...{ BYTE: 1, WORD: 2, DWORD: 4, FWORD: 6, QWORD: 8, TBYTE: 10 },
  ...{ OWORD: 16, XMMWORD: 16, YMMWORD: 32, ZMMWORD: 64 },
};
const PREFIXES = /^(?:(?:lock|rep\w*|bnd|notrack|data16|addr32|[c-gs]s|rex[.\w]*|xacquire|xrelease|\{\w+\})\s+)*/;

export function parse({ address, length, text: printed }: Decoded): Parsed {
  const { code, name } = splitSymbol(printed.replace(/\s+#.*/, ''));
  const [, mnemonic = '', text = ''] = /^(\S*)\s*(.*)$/.exec(code.replace(PREFIXES, '')) ?? [];
  const next = address + BigInt(length);
  const parts = splitOperands(text.replace(/\{[^}]*\}/g, '')).filter((part) => part !== '');
  const operands = /[%$]|^\*/.test(text)
    ? parts.map((part) => attOperand(part.replace(/^\*/, ''), next)).reverse()
    : parts.map((part) => intelOperand(part, next));
  return { mnemonic: mnemonic.replace(/,p[nt]$/, ''), operands, text, name };
}

function attOperand(text: string, next: bigint): Operand {
  if (text.startsWith('$')) return immediate(text.slice(1));
  if (/^%\w+(\(\d\))?$/.test(text)) return namedRegister(text.slice(1));
  const match = /^(?:%[c-es]s:)?(-?0x[0-9a-f]+)?(?:\((?:%(\w+))?(?:,%(\w+)(?:,(\d))?)?\))?$/.exec(text);
  if (!match) return { kind: 'memory', address: UNKNOWN };
  const [, displacement, base, index, scale] = match;
  return { kind: 'memory', address: addressOf({ displacement, base, index, scale }, next) };
}

function intelOperand(text: string, next: bigint): Operand {
  if (!/[[:]/.test(text)) return /^\d/.test(text) ? immediate(text) : namedRegister(text);
  const [, width = '', place = ''] = /^(?:(\w+) (?:PTR|BCST) )?(.*)$/.exec(text) ?? [];
  const size = INTEL_SIZES[width];
  const match = /^(?:[c-es]s:)?\[?([a-z]\w*(?![\w*]))?(?:\+?(\w+)\*(\d))?\+?(-?0x[0-9a-f]+)?\]?$/.exec(place);
  if (!match) return { kind: 'memory', address: UNKNOWN, size };
  const [, base, index, scale, displacement] = match;
  return { kind: 'memory', address: addressOf({ displacement, base, index, scale }, next), size };
}

function immediate(text: string): Operand {
  return /^(0x[0-9a-f]+|\d+)$/.test(text) ? { kind: 'immediate', value: BigInt(text) } : { kind: 'other' };
}

function namedRegister(name: string): Operand {
  return REGISTERS.get(name) ?? { kind: 'other', size: VECTOR_SIZES[name.replace(/\d+$/, '')] };
}

function addressOf(parts: Record<string, string | undefined>, next: bigint): Expression {
  const { displacement = '0', base, index, scale = '1' } = parts;
  const offset = displacement.startsWith('-') ? -BigInt(displacement.slice(1)) : BigInt(displacement);
  if (base === 'rip') return number(BigInt.asIntN(64, next + offset));
  const whole = (name: string): Expression => (GENERAL.includes(name) ? register(name) : UNKNOWN);
  let address = number(BigInt.asIntN(64, offset));
  if (base) address = sum(whole(base), address);
  if (index && index !== 'riz') address = sum(address, shifted(whole(index), Math.log2(Number(scale))));
  return address;
}
