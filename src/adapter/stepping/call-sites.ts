/** Finds the calls that a thread may yet make on its line, by following its function's instructions. */
import { architectureOf, type Branches } from '../../common/architectures';
import { currentArchitecture, decodeRange, instructionsFrom, type Instruction } from '../../gdb/commands/disassembly';
import type { Gdb } from '../../gdb/gdb';
import { directTarget } from './line-exit';

export interface CallSite {
  address: bigint;
  /** From the start of its function. */
  offset: number;
  /** As gdb names it; absent for a call through a pointer. */
  callee?: string;
  /** From each instruction on a way to the call: how far the thread can run with no choice to make. */
  way: Map<bigint, bigint>;
}

/** How many bytes after the pc are searched. */
const REACH = 4096n;
/** For the processors on which we do not know every instruction that changes the flow. */
const USUAL_BRANCHES: Branches = {
  call: /^(?:blx?|jalr?|call)\s/,
  jump: /^(?:b(?:eq|ne|cs|cc|mi|pl|vs|vc|hi|ls|ge|lt|gt|le)?(?:\.[nw]|[zu])?|cbn?z|jr?|bx|tb[bh])\s/,
  neverFallsThrough: /^(?:b(?:\.[nw])?|jr?|bx|ret|tb[bh])(?:\s|$)|^(?:pop|ldm).*\bpc\b/,
};
/** The compiler's own calls. */
const HELPER = /^(__stack_chk_fail|_Unwind_Resume|__[atm]san_|__ubsan_|__tls_get_addr|__x86\.get_pc_thunk|_?_?mcount)/;

/** In the order of their addresses. It reads the memory of the selected process. */
export async function findCallSites(gdb: Gdb, pc: bigint, line: { path: string; line: number }): Promise<CallSite[]> {
  const [decoded, gdbName] = await Promise.all([decodeRange(gdb, pc, pc + REACH), currentArchitecture(gdb)]);
  const branches = architectureOf(gdbName).branches ?? USUAL_BRANCHES;
  const all = (decoded ?? (await instructionsFrom(gdb, pc, 200))).sort((a, b) => Number(a.address - b.address));
  const isOnLine = ({ source }: Instruction): boolean => source?.line === line.line && source.path === line.path;
  const startOf = ({ address, symbol }: Instruction): bigint | undefined => symbol && address - BigInt(symbol.offset);
  const own = all.filter((one) => all[0] && startOf(one) === startOf(all[0]));
  // Other lines lie between the parts of a statement that spans several.
  const code = new Map(own.slice(0, own.findLastIndex(isOnLine) + 1).map((one) => [one.address, one]));

  const successorsOf = ({ address, length, text }: Instruction): bigint[] => {
    const target = branches.jump.test(text) ? directTarget(text) : undefined;
    return [...(branches.neverFallsThrough.test(text) ? [] : [address + BigInt(length)]), ...(target ? [target] : [])];
  };
  // What only an exception reaches is left out.
  const reached = closure(pc, (address) => [code.get(address) ?? []].flat().flatMap(successorsOf));
  const instructions = [...code.values()].filter(({ address }) => reached.has(address));
  const predecessors = new Map<bigint, bigint[]>();
  for (const one of instructions)
    for (const next of successorsOf(one)) predecessors.set(next, [...(predecessors.get(next) ?? []), one.address]);

  const wayTo = (call: bigint): Map<bigint, bigint> => {
    const leading = closure(call, (address) => predecessors.get(address) ?? []);
    const way = new Map<bigint, bigint>();
    let choice = call;
    for (const { address, text } of instructions.filter((one) => leading.has(one.address)).reverse()) {
      if (address === call || branches.jump.test(text)) choice = address;
      way.set(address, choice);
    }
    return way;
  };
  const isCall = (one: Instruction): boolean => branches.call.test(one.text) || isTailCall(one, branches);
  return instructions
    .filter((one) => isOnLine(one) && isCall(one))
    .map(({ address, text, symbol }) => ({
      address,
      offset: symbol?.offset ?? 0,
      callee: calleeOf(text),
      way: wayTo(address),
    }))
    .filter(({ callee = '' }) => !HELPER.test(callee));
}

/** A jump to the start of another function. */
function isTailCall({ text, symbol }: Instruction, branches: Branches): boolean {
  const callee = branches.jump.test(text) && directTarget(text) ? calleeOf(text) : undefined;
  return !!callee && callee !== symbol?.name && !/\.cold\b/.test(callee);
}

function calleeOf(text: string): string | undefined {
  const name = directTarget(text) && /0x[0-9a-f]+ <(.*)>/.exec(text)?.[1];
  return name && !/\+\d+$/.test(name) ? name.replace(/@plt$/, '') : undefined;
}

function closure(start: bigint, neighboursOf: (address: bigint) => bigint[]): Set<bigint> {
  const found = new Set([start]);
  for (const address of found) for (const next of neighboursOf(address)) found.add(next);
  return found;
}
