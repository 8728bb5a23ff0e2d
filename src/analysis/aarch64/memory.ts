/** AArch64 instructions that have a memory operand. */
import { extended, load, number, register, SCRATCH, set, store, STRAY_STORE, sum, UNKNOWN } from '../instructions';
import type { Effect, Expression } from '../instructions';
import { assign, clobber, parseAccess, parseRegister, valueOf } from './operands';

const TRANSFER = /^(ld|st)(?:u?r|n?p)(s?)([bhw]?)$/;
const NARROW: Record<string, number> = { b: 1, h: 2, w: 4 };

/** `at` is the index of the memory operand. */
export function accessMemory(mnemonic: string, operands: string[], at: number): Effect[] {
  if (mnemonic.startsWith('prf')) return [];
  const { address, writeBack } = parseAccess(operands[at] ?? '', operands[at + 1]);
  const data = operands.slice(0, at);
  const [, direction, signed, narrow = ''] = TRANSFER.exec(mnemonic) ?? [];
  const size = NARROW[narrow] ?? parseRegister(data[0])?.size;
  if (!direction || !size) return [...possibleWrites(mnemonic, operands, at, address), ...writeBack];

  const place = (index: number): Expression => sum(register(SCRATCH), number(index * size));
  const transfers = data.flatMap((operand, index) =>
    direction === 'st'
      ? store(place(index), size, valueOf(operand))
      : assign(operand, extended(load(place(index), size), size * 8, signed === 's')),
  );
  // A load may overwrite its own base register.
  return [set(SCRATCH, address), ...transfers, ...writeBack];
}

/** Atomic, exclusive, tagging and vector accesses. */
function possibleWrites(mnemonic: string, operands: string[], at: number, address: Expression): Effect[] {
  const data = operands.slice(0, at);
  if (/^(?:cpy|set)/.test(mnemonic)) {
    return [STRAY_STORE, ...operands.flatMap((operand) => clobber(operand.replace(/[[\]!]/g, '')))];
  }
  if (/^ld(?:[1-4]|[nf]f1|nt1|a?x[rp]|ap?u?r|r|tr)/.test(mnemonic)) return data.flatMap(clobber);

  const exclusive = /^stl?x[rp]/.test(mnemonic);
  const loads = /^(?:ld|swp)/.test(mnemonic) ? data.slice(-1) : data;
  const results = exclusive ? data.slice(0, 1) : mnemonic.startsWith('st') ? [] : loads;
  const size = NARROW[/[bh]$/.exec(mnemonic)?.[0] ?? ''] ?? parseRegister(data.at(-1))?.size;
  const count = /^(?:stl?xp|casp)/.test(mnemonic) ? 2 : 1;
  const isVector = data.some((operand) => /^[{zp]/.test(operand));
  return [size && !isVector ? store(address, size * count, UNKNOWN) : STRAY_STORE, ...results.flatMap(clobber)];
}
