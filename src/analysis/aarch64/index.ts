/** AArch64 with its standard calling convention. */
import { numbered } from '../../common/architectures';
import { branchTarget, forget, number, PADDING, plain, register, shifted } from '../instructions';
import { splitOperands, splitSymbol, STOP, STRAY_STORE, sum, transfer, UNKNOWN } from '../instructions';
import type { Decoded, Expression, InstructionSet, Meaning } from '../instructions';
import { accessMemory } from './memory';
import { assign, clobber, valueOf } from './operands';

const ENDS_PATH = /^(?:brk|hlt|udf|eret\w*|drps|dcps\d|\..*|)$/;
/** Signing the link register leaves the address in it; `codeAddress` takes the signature off. */
const WRITES_NOTHING =
  /^(?:cmp|cmn|tst|f?ccm[pn]e?|fcmpe?|prfu?m|bti|hint|msr|[di][sm]b|(?:pac|aut)i[ab](?:sp|z)|xpaclri)$/;

function controlTransfer(mnemonic: string, operands: string[], name: string | undefined): Meaning | undefined {
  const target = branchTarget(operands.at(-1));
  if (/^ret(?:a[ab])?$/.test(mnemonic)) return transfer({ kind: 'return', to: register(operands[0] ?? 'x30') });
  if (/^blr(?:a[ab]z?)?$/.test(mnemonic)) return transfer({ kind: 'call', through: operands[0] });
  if (/^br(?:a[ab]z?)?$/.test(mnemonic)) {
    // Linkers' stubs go through x17.
    return transfer({ kind: 'indirect', to: valueOf(operands[0]), linked: operands[0] === 'x17' });
  }
  if (!/^(?:bl?|bc?\.\w+|[ct]bn?z)$/.test(mnemonic)) return undefined;
  if (target === undefined) return STOP;
  if (mnemonic === 'bl') return transfer({ kind: 'call', target, name });
  if (mnemonic === 'b') return transfer({ kind: 'jump', target });
  const takenIf = mnemonic === 'b.eq' ? 'equal' : mnemonic === 'b.ne' ? 'different' : undefined;
  return transfer({ kind: 'branch', target, takenIf });
}

/** What an instruction leaves in its first operand. */
function result(mnemonic: string, [to, first, second, modifier]: string[]): Expression {
  const [left, right] = [valueOf(first), valueOf(second, modifier)];
  switch (mnemonic) {
    case 'mov':
    case 'movz':
      return valueOf(first, second);
    case 'fmov':
      return first?.startsWith('#') ? UNKNOWN : left;
    case 'movk': {
      const bits = Number(second?.replace('lsl #', '') ?? 0);
      const kept: Expression = { kind: 'and', left: valueOf(to), right: number(~(0xffffn << BigInt(bits))) };
      return sum(kept, shifted(left, bits));
    }
    case 'adr':
    case 'adrp': {
      const address = branchTarget(first);
      return address === undefined ? UNKNOWN : number(address);
    }
    case 'add':
    case 'adds':
      return sum(left, right);
    case 'sub':
    case 'subs':
      return { kind: 'subtract', left, right };
    case 'and':
    case 'ands':
      return { kind: 'and', left, right };
    default:
      return UNKNOWN;
  }
}

function understand({ text }: Decoded): Meaning {
  const { code, name } = splitSymbol(text.replace(/\s*\/\/.*/, ''));
  const [, mnemonic = '', rest = ''] = /^(\S*)\s*(.*)$/.exec(code) ?? [];
  const operands = splitOperands(rest);
  if (ENDS_PATH.test(mnemonic)) return STOP;
  if (mnemonic === 'nop') return PADDING;
  const control = controlTransfer(mnemonic, operands, name);
  if (control) return control;

  const [first = '', second] = operands;
  const [left, right] = [valueOf(first), valueOf(second, operands[2])];
  if (mnemonic === 'cmp' && left.kind === 'register' && right.kind === 'register') {
    return { ...plain(), compares: [left.name, right.name] };
  }
  if (WRITES_NOTHING.test(mnemonic)) return plain();
  if (/^(?:svc|hvc|smc|dc|sys)$/.test(mnemonic)) return plain(forget('x0'), STRAY_STORE);
  if (mnemonic.endsWith('1716')) return plain(forget('x17'));
  if (/^sm(?:start|stop)$/.test(mnemonic)) return plain(...numbered('v', 8, 15).map(forget));
  const memory = operands.findIndex((operand) => operand.startsWith('['));
  if (memory >= 0) return plain(...accessMemory(mnemonic, operands, memory));
  return plain(...(first.startsWith('{') ? clobber(first) : assign(first, result(mnemonic, operands))));
}

export const AARCH64: InstructionSet = {
  registers: [...numbered('x', 0, 30), 'sp', ...numbered('v', 8, 15)],
  sp: 'sp',
  fp: 'x29',
  link: 'x30',
  calleeSaved: [...numbered('x', 19, 29), ...numbered('v', 8, 15)],
  arguments: [...numbered('x', 0, 8), ...numbered('v', 0, 7)],
  callLengths: [4],
  releaseLengths: [4],
  compareLength: 4,
  alignment: 4n,
  signalReturn: ['681180d2', '010000d4'],
  understand,
};
