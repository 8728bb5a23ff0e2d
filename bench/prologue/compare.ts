/**
 * Compares the analysis with a library's unwind tables. At each instruction it makes up a frame that the tables
 * describe, and asks for that frame's caller. No return address is checked, so the analysis stands alone.
 */
import { outcomeOf } from '../../src/analysis/callees';
import { findCaller, type Caller } from '../../src/analysis/caller';
import { Code } from '../../src/analysis/code';
import { interpretFunction, type Bounds } from '../../src/analysis/from-start';
import type { Decoded, Instruction, InstructionSet } from '../../src/analysis/instructions';
import { distance, originalOf, type Concrete } from '../../src/analysis/values';
import type { Fde, Row } from './library';

export type Verdict = 'right' | 'unknown' | 'wrong';

export interface Finding {
  instruction: Instruction;
  fde: Fde;
  row: Row;
  /** Of the caller's pc and stack pointer. */
  verdict: Verdict;
  /** Of its callee-saved registers, where the former is right: the worst of them. */
  registers?: Verdict;
  detail?: string;
}

const CFA = 0x7ff0_0000_0000n;
const RETURN_ADDRESS = 0x5550_0000_0000n;
const STALE = 0x1000_0000_0000n;

export function libraryCode(isa: InstructionSet, instructions: Map<bigint, Decoded>): Code {
  return new Code(isa, {
    decode: (address) => [instructions.get(address) ?? []].flat(),
    bytes: () => undefined,
    version: () => 0,
  });
}

/** Leaves out what has no caller or no simple rule, and padding that never runs. */
export function* compare(code: Code, fde: Fde, startIsKnown: boolean, takes = (): boolean => true): Generator<Finding> {
  const { owner } = fde;
  const bounds: Bounds | undefined = isEntry(code.isa, fde)
    ? { start: fde.start, end: fde.end, whole: true }
    : owner && { start: owner.start, end: owner.end, whole: true, cold: fde };
  const given = startIsKnown ? bounds : undefined;
  let runs = true;
  for (let pc = fde.start; pc < fde.end;) {
    const instruction = code.reading(() => code.at(pc));
    if (!instruction) return;
    const row = fde.rows.findLast(({ address }) => address <= pc);
    runs ||= !instruction.padding;
    if (runs && row && /^\w+\+\d+$/.test(row.rules.CFA ?? '') && (code.isa.link || row.rules.ra !== 'u') && takes()) {
      const judged = code.reading(() => {
        const frame = makeFrame(code, fde, row, pc, bounds);
        const caller = findCaller(code, { pc, bounds: given }, frame);
        return 'unknown' in caller
          ? { verdict: 'unknown' as const, detail: caller.unknown }
          : judge(code.isa, caller, frame);
      });
      yield { instruction, fde, row, ...judged };
    }
    runs &&= ['next', 'branch', 'call'].includes(instruction.control.kind);
    runs &&= code.reading(() => outcomeOf(code, instruction)) !== 'never';
    pc = instruction.end;
  }
}

/** A part that is entered with a frame, such as `f.cold`, is not a function's start. */
function isEntry(isa: InstructionSet, { rows, start }: Fde): boolean {
  return rows.findLast(({ address }) => address === start)?.rules.CFA === `${isa.sp}+${isa.link ? 0 : 8}`;
}

/** Gives each cold part the function that jumps to it, as its symbol would if the library were not stripped. */
export function findOwners(code: Code, fdes: Fde[]): void {
  const parts = new Map<bigint, Fde>();
  for (const fde of fdes.filter((one) => !isEntry(code.isa, one))) {
    for (let address = fde.start; address < fde.end; address++) parts.set(address, fde);
  }
  for (const fde of fdes.filter((one) => isEntry(code.isa, one))) {
    code.reading(() => {
      for (let next = code.at(fde.start); next && next.address < fde.end; next = code.at(next.end)) {
        const { control } = next;
        const part = (control.kind === 'jump' || control.kind === 'branch') && parts.get(control.target);
        if (part) part.owner = fde;
      }
    });
  }
}

const callersValue = (isa: InstructionSet, name: string): bigint =>
  name === 'ra' || name === isa.link
    ? RETURN_ADDRESS
    : 0x6660_0000_0000n + (BigInt(isa.registers.indexOf(name)) << 24n);

function makeFrame(code: Code, fde: Fde, { rules }: Row, pc: bigint, bounds: Bounds | undefined): Concrete {
  const { isa } = code;
  const registers = new Map(isa.registers.map((name, index) => [name, BigInt(index + 1) << 32n]));
  const memory = new Map<bigint, bigint>();

  // The tables leave open the stack pointer in a frame with a frame pointer and the reverse, and which registers
  // and slots hold a second copy. The analysis from the start fills that in; the tables then overrule it.
  const states = bounds && interpretFunction(code, bounds);
  const state = states?.at(pc)?.state;
  registers.set(isa.sp, CFA - (1n << 20n));
  if (states && state) {
    for (const name of isa.registers) {
      const value = states.interpreter.get(state, name);
      const [offset, original] = [distance(value, states.callerSp), originalOf(value)];
      if (offset !== undefined) registers.set(name, CFA + offset);
      else if (original) registers.set(name, callersValue(isa, original === 'return address' ? 'ra' : original));
    }
    for (const slot of state.slots) {
      const [offset, original] = [distance(slot, states.callerSp), originalOf(slot.value)];
      const column = original === isa.link ? 'ra' : (original ?? '');
      if (original && fde.rows.some((row) => row.rules[column] === `c${offset}`)) {
        memory.set(CFA + (offset ?? 0n), callersValue(isa, column));
      }
    }
  }

  for (const column of ['ra', ...isa.calleeSaved]) {
    const rule = rules[column] ?? 'u';
    const value = callersValue(isa, column);
    if (/^c[+-]\d+$/.test(rule)) memory.set(CFA + BigInt(rule.slice(1)), value);
    else if (registers.has(rule)) registers.set(rule, value);
    else if (rule === 'u') registers.set(column === 'ra' ? (isa.link ?? '') : column, value);
  }
  const [base = '', offset = ''] = rules.CFA?.split('+') ?? [];
  registers.set(base, CFA - BigInt(offset));
  return {
    register: (name) => registers.get(name),
    read: (address, size) => (size === 8 ? (memory.get(address) ?? address + STALE) : undefined),
  };
}

function judge(
  isa: InstructionSet,
  caller: Caller,
  frame: Concrete,
): Pick<Finding, 'verdict' | 'registers' | 'detail'> {
  if (caller.sp !== CFA || caller.pc !== RETURN_ADDRESS) {
    return { verdict: 'wrong', detail: `sp is off by ${caller.sp - CFA}` };
  }
  const found = (name: string): bigint | undefined =>
    name in caller.registers ? caller.registers[name] : frame.register(name);
  const bad = isa.calleeSaved.filter((name) => found(name) !== callersValue(isa, name));
  const wrong = bad.filter((name) => found(name) !== undefined);
  const registers = wrong.length > 0 ? 'wrong' : bad.length > 0 ? 'unknown' : 'right';
  return { verdict: 'right', registers, detail: bad.join(' ') };
}
