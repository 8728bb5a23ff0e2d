/** x86-64 with the System V calling convention. */
import { numbered } from '../../common/architectures';
import { branchTarget, extended, forget, load, number, PADDING, plain, register } from '../instructions';
import { SCRATCH, set, shifted, STOP, store, sum, transfer, UNKNOWN } from '../instructions';
import type { Decoded, Effect, Expression, InstructionSet, Meaning } from '../instructions';
import { GENERAL, parse, type Operand, type Parsed } from './operands';
import { possibleWrites, SUFFIX_SIZES } from './writes';

const SP = register('rsp');
const moveSp = (bytes: bigint | number): Effect => set('rsp', sum(SP, number(bytes)));
const POP = [set(SCRATCH, load(SP, 8)), moveSp(8)];

/** Traps, far transfers, what only a kernel may run, and stack operations that are not whole words. */
const ENDS_PATH =
  /^(?:ud[012]\w*|hlt|int[13]|icebp|iret\w*|uiret|sys(?:ret|exit|enter)\w*|l(?:ret|jmp|call)\w*|retf\w*|(?:pushf?|popf?|ret|leave|call|jmp)w|enter\w*|\..*|rex.*|)$/;

/** Two zero bytes, in either syntax: memory that a JIT has not filled yet. */
const UNWRITTEN = /^add\s+(?:%al,\(%rax\)|BYTE PTR \[rax\],al)\s*$/;

function valueOf(operand: Operand | undefined, size: number): Expression {
  switch (operand?.kind) {
    case 'register':
      return operand.high ? UNKNOWN : extended(register(operand.name), operand.size * 8);
    case 'memory':
      return load(operand.address, size);
    case 'immediate':
      return number(operand.value);
    default:
      return UNKNOWN;
  }
}

function assign(operand: Operand | undefined, size: number, value: Expression): Effect[] {
  if (operand?.kind === 'memory') return [store(operand.address, size, value)];
  if (operand?.kind !== 'register') return [];
  // Writing 32 bits clears the rest of a register; writing fewer keeps it.
  return [set(operand.name, operand.size >= 4 ? extended(value, operand.size * 8) : UNKNOWN)];
}

function controlTransfer({ mnemonic, operands: [first], text, name }: Parsed): Meaning | undefined {
  const target = branchTarget(text);
  if (/^retq?$/.test(mnemonic)) {
    const popped = first?.kind === 'immediate' ? [moveSp(first.value)] : [];
    return transfer({ kind: 'return', to: register(SCRATCH) }, ...POP, ...popped);
  }
  if (/^(?:call|jmp)q?$/.test(mnemonic) && first && 'size' in first && (first.size ?? 8) !== 8) return STOP;
  if (/^callq?$/.test(mnemonic)) return transfer({ kind: 'call', target, name });
  if (/^jmpq?$/.test(mnemonic)) {
    if (target !== undefined) return transfer({ kind: 'jump', target });
    const linked = first?.kind === 'memory' && first.address.kind === 'constant';
    return transfer({ kind: 'indirect', to: valueOf(first, 8), linked });
  }
  if (!/^(?:j|loop|xbegin)/.test(mnemonic)) return undefined;
  if (target === undefined) return STOP;
  const takenIf = mnemonic === 'je' ? 'equal' : mnemonic === 'jne' ? 'different' : undefined;
  const written = mnemonic.startsWith('j') ? [] : ['rax', 'rcx'].map(forget);
  return transfer({ kind: 'branch', target, takenIf }, ...written);
}

function push(value: Expression): Meaning {
  const pushed: Effect = { kind: 'store', address: sum(SP, number(-8)), size: 8, value, pushed: true };
  return plain(pushed, moveSp(-8));
}

function widening({ mnemonic, operands: [to, from] }: Parsed): Meaning | undefined {
  if (/^(?:cltq|cdqe)$/.test(mnemonic)) return plain(set('rax', extended(register('rax'), 32, true)));
  const [, sign, suffix = ''] = /^mov([sz])(?:xd?|([bwl])[wlq])$/.exec(mnemonic) ?? [];
  if (!sign) return undefined;
  const size = SUFFIX_SIZES[suffix] ?? (from && 'size' in from ? from.size : undefined);
  return plain(...assign(to, 8, size ? extended(valueOf(from, size), size * 8, sign === 's') : UNKNOWN));
}

function dataFlow({ mnemonic, operands, text }: Parsed): Meaning | undefined {
  const [, stem, suffix = ''] =
    /^(mov|movabs|lea|add|sub|and|xor|shl|xchg|cmp|pushf?|popf?|leave)([bwlq])?$/.exec(mnemonic) ?? [];
  if (!stem || /\b[xyz]?mm\d/.test(text)) return undefined;
  const [to, from] = operands;
  const sizes = operands.map((operand) => ('size' in operand ? operand.size : undefined));
  const size = SUFFIX_SIZES[suffix] ?? sizes.find(Boolean) ?? 8;
  const [left, right] = [valueOf(to, size), valueOf(from, size)];
  const twice = to?.kind === 'register' && to === from;

  switch (stem) {
    case 'push':
    case 'pushf':
      // The two syntaxes cannot be told apart by `push 0x10`, which is a number in one and an address in the other.
      return size === 8 ? push(to?.kind === 'immediate' ? UNKNOWN : left) : STOP;
    case 'pop':
    case 'popf':
      return size === 8 ? plain(...POP, ...assign(to, 8, register(SCRATCH))) : STOP;
    case 'leave':
      return plain(set('rsp', register('rbp')), ...POP, set('rbp', register(SCRATCH)));
    case 'mov':
    case 'movabs':
      return plain(...assign(to, size, right));
    case 'lea':
      return plain(...assign(to, size, from?.kind === 'memory' ? from.address : UNKNOWN));
    case 'xchg':
      if (twice && size !== 4) return PADDING;
      if (to?.kind !== 'register' || from?.kind !== 'register') return undefined;
      return plain(set(SCRATCH, left), ...assign(to, size, right), ...assign(from, size, register(SCRATCH)));
    case 'cmp':
      if (left.kind !== 'register' || right.kind !== 'register') return undefined;
      return { ...plain(), compares: [left.name, right.name] };
  }
  if (to?.kind !== 'register') return undefined;
  if (stem === 'xor') return twice ? plain(...assign(to, size, number(0))) : undefined;
  if (stem === 'shl') {
    if (from?.kind !== 'immediate' || from.value >= 32n) return undefined;
    return plain(...assign(to, size, shifted(left, Number(from.value))));
  }
  return plain(...assign(to, size, { kind: stem === 'sub' ? 'subtract' : (stem as 'add' | 'and'), left, right }));
}

/** Stack probes and memory fences, such as `or $0, (%rsp)`, write back what they read. */
function rewritesSameValue({ mnemonic, operands: [to, from] }: Parsed): boolean {
  return /^(?:or|add)[bwlq]?$/.test(mnemonic) && to?.kind === 'memory' && from?.kind === 'immediate' && !from.value;
}

function understand(decoded: Decoded): Meaning {
  const parsed = parse(decoded);
  if (ENDS_PATH.test(parsed.mnemonic) || UNWRITTEN.test(decoded.text) || decoded.text.includes('(bad)')) return STOP;
  if (/^nop[wlq]?$/.test(parsed.mnemonic)) return PADDING;
  if (rewritesSameValue(parsed)) return plain();
  return controlTransfer(parsed) ?? widening(parsed) ?? dataFlow(parsed) ?? plain(...possibleWrites(parsed));
}

export const X86_64: InstructionSet = {
  registers: GENERAL,
  sp: 'rsp',
  fp: 'rbp',
  // push rbp, and both encodings of mov rbp, rsp.
  framePointerSetups: ['554889e5', '55488bec'],
  calleeSaved: ['rbx', 'rbp', ...numbered('r', 12, 15)],
  arguments: ['rdi', 'rsi', 'rdx', 'rcx', 'r8', 'r9'],
  callLengths: [5, 2, 3, 6, 7, 4, 8],
  releaseLengths: [1, 2, 4, 7],
  compareLength: 3,
  alignment: 1n,
  signalReturn: ['48c7c00f000000', '0f05'],
  understand,
};
