/** What an x86-64 instruction may write, for those whose results are not tracked. */
import { forget, store, STRAY_STORE, UNKNOWN, type Effect } from '../instructions';
import type { Operand, Parsed } from './operands';

export const SUFFIX_SIZES: Record<string, number> = { b: 1, w: 2, l: 4, q: 8 };

const CALLER_SAVED = ['rax', 'rcx', 'rdx', 'rsi', 'rdi', 'r8', 'r9', 'r10', 'r11'];

const WRITES_NOTHING =
  /^(?:(?:cmp|test|bt)[bwlq]?|v?u?comis[sd]|v?ptest|k(?:or)?test.|prefetch\w*|[lms]fence|pause|endbr64|cl[cd]|st[cd]|cmc|f?wait|vzero\w+|v?ldmxcsr|emms|sahf|f(?!n?st|ist|bstp|n?save|xsave)\w+)$/;
const WRITES_DESTINATION =
  /^(?:(?:add|adc|sub|sbb|and|or|xor|not|neg|inc|dec|s[ah][lr]|r[oc][lr]|sh[lr]d|bs[fr]|bt[crs]|bswap|[lt]zcnt|popcnt|movbe)[bwlq]?|set\w+|cmov\w+|andn|bls\w+|bzhi|bextr|pdep|pext|s[ah][lr]x|rorx|kmov.|v?cvt\w+|v?stmxcsr|f\w+)$/;

/** Registers that are written without being named, and how many of the operands are written too. */
const IMPLICIT: [RegExp, string[], number][] = [
  [/^(?:cqto|cqo|cltd|cdq|cwtd|cwd)$/, ['rdx'], 0],
  [/^(?:cwtl|cwde|cbtw|cbw|lahf)$/, ['rax'], 0],
  [/^i?(?:mul|div)[bwlq]?$/, ['rax', 'rdx'], 0],
  [/^cmpxchg/, ['rax', 'rdx'], 1],
  [/^syscall$/, ['rax', 'rcx', 'r11'], 0],
  [/^xlatb?$/, ['rax'], 0],
  [/^v?pcmp[ei]str/, ['rcx'], 0],
  [/^(?:cpuid|getsec|encl.)$/, ['rax', 'rbx', 'rcx', 'rdx'], 0],
];

/** The bytes that an instruction stores, where its registers do not tell. */
const STORE_SIZES: [RegExp, number][] = [
  [/^(?:set\w+|v?pextrb|kmovb)$/, 1],
  [/^(?:fn?st[cs]w|fistt?p?s|v?pextrw|kmovw|vmovsh)$/, 2],
  [/^(?:v?movss|v?movd|v?pextrd|v?extractps|v?stmxcsr|fstp?s|fistt?p?l|kmovd)$/, 4],
  [/^(?:v?movsd|v?movq|v?mov[lh]p[sd]|v?pextrq|fstp?l|fistt?pll|kmovq|cmpxchg8b)$/, 8],
  [/^(?:fstpt|fbstp)$/, 10],
  [/^(?:vextract[fi](?:128|32x4|64x2)|cmpxchg16b)$/, 16],
  [/^fn?stenv$/, 28],
  [/^fn?save$/, 108],
  [/^(?:fxsave|xsave)/, 512],
];
const WIDEST_STORE = 64;

export function possibleWrites(parsed: Parsed): Effect[] {
  const { mnemonic, operands, text } = parsed;
  const operandWrites = (count: number): Effect[] => operands.slice(0, count).flatMap((one) => clobber(one, parsed));
  if (WRITES_NOTHING.test(mnemonic)) return [];
  if (/^(?:movs|stos|lods|scas|cmps|ins|outs)[bwlq]?$/.test(mnemonic)) {
    return [STRAY_STORE, ...['rax', 'rcx', 'rsi', 'rdi'].map(forget)];
  }
  if (mnemonic.startsWith('imul') && operands.length > 1) return operandWrites(1);
  const implicit = IMPLICIT.find(([pattern]) => pattern.test(mnemonic));
  if (implicit) return [...operandWrites(implicit[2]), ...implicit[1].map(forget), STRAY_STORE];
  if (/maskmov(?:q|dqu)$/.test(mnemonic)) return [STRAY_STORE];
  if (WRITES_DESTINATION.test(mnemonic) || /\b[xyz]?mm\d/.test(text)) return operandWrites(1);
  return [...operandWrites(operands.length), ...CALLER_SAVED.map(forget), STRAY_STORE];
}

function clobber(operand: Operand, parsed: Parsed): Effect[] {
  if (operand.kind === 'register') return [forget(operand.name)];
  return operand.kind === 'memory' ? [store(operand.address, operand.size ?? storeSize(parsed), UNKNOWN)] : [];
}

function storeSize({ mnemonic, operands }: Parsed): number {
  const listed = STORE_SIZES.find(([pattern]) => pattern.test(mnemonic));
  if (listed) return listed[1];
  // A shift's count in cl says nothing of the width.
  const sources = /^(?:s[ah][lr]|r[oc][lr])[bwlq]$/.test(mnemonic) ? [] : operands;
  const sizes = sources.map((operand) => (operand.kind === 'immediate' ? 0 : (operand.size ?? 0)));
  const bySuffix = WRITES_DESTINATION.test(mnemonic) ? SUFFIX_SIZES[mnemonic.slice(-1)] : undefined;
  return Math.max(0, ...sizes) || (bySuffix ?? WIDEST_STORE);
}
