import { toHex } from '../../bridge/protocol';
import { MAX_INSTRUCTION_LENGTH } from '../../common/architectures';
import { unlessRefused, type Gdb } from '../gdb';
import { PAGE } from './memory';
import { address, integer, text, tuples, type MiTuple } from '../mi/records';

export interface Instruction {
  address: bigint;
  length: number;
  /** Hex, with spaces. */
  bytes: string;
  text: string;
  symbol?: { name: string; offset: number };
  source?: { path: string; line: number };
  /** Set where a JIT reader gave the symbol and the source. */
  generated?: boolean;
}

/** Gives the start of the function around an address, where gdb has no symbol. */
type StartFinder = (address: bigint) => Promise<bigint | undefined>;

/** Instructions decoded from an arbitrary byte that are not believed: by then x86 decoding has fallen into step. */
const RUN_IN = 12;
/** How far back a function's start may lie and still be decoded from. */
const MAX_FUNCTION_PREFIX = 16 * 1024;

/** The instructions that start in a range; `undefined` if memory there is unreadable. */
export async function decodeRange(gdb: Gdb, start: bigint, end: bigint): Promise<Instruction[] | undefined> {
  const reply = await unlessRefused(
    gdb.send('-data-disassemble', ['-s', toHex(start), '-e', toHex(end), '--', 5]),
    undefined,
  );
  return (
    reply &&
    tuples(reply, 'asm_insns').flatMap((item) =>
      'line_asm_insn' in item
        ? tuples(item, 'line_asm_insn').map((one) => readInstruction(one, item))
        : readInstruction(item),
    )
  );
}

function readInstruction(fields: MiTuple, sourceLine?: MiTuple): Instruction {
  const bytes = text(fields, 'opcodes') ?? '';
  const name = text(fields, 'func-name');
  const path = text(sourceLine, 'fullname');
  const line = integer(sourceLine, 'line');
  return {
    address: address(fields, 'address') ?? 0n,
    length: Math.max(bytes.replaceAll(' ', '').length / 2, 1),
    bytes,
    text: (text(fields, 'inst') ?? '').replaceAll('\t', ' ').trimEnd(),
    symbol: name ? { name, offset: integer(fields, 'offset') ?? 0 } : undefined,
    source: path && line ? { path, line } : undefined,
  };
}

const endOf = ({ address, length }: Instruction): bigint => address + BigInt(length);
const min = (a: bigint, b: bigint): bigint => (a < b ? a : b);
const max = (a: bigint, b: bigint): bigint => (a > b ? a : b);

/** Up to `count` instructions from an address; fewer if unreadable memory follows. */
export async function instructionsFrom(gdb: Gdb, start: bigint, count: number): Promise<Instruction[]> {
  const found: Instruction[] = [];
  for (let next = start; found.length < count;) {
    // One unreadable byte fails the whole command, so stay within a page, and take its last bytes singly.
    const safeEnd = (next | (PAGE - 1n)) + 1n - BigInt(MAX_INSTRUCTION_LENGTH);
    const batch = await decodeRange(gdb, next, max(min(next + BigInt((count - found.length) * 5), safeEnd), next + 1n));
    const last = batch?.at(-1);
    if (!batch || !last) break;
    found.push(...batch);
    next = endOf(last);
  }
  return found.slice(0, count);
}

/** Up to `count` instructions that lead up to an address; fewer where they cannot be established. */
export async function instructionsBefore(
  gdb: Gdb,
  end: bigint,
  count: number,
  findStart: StartFinder,
): Promise<Instruction[]> {
  let found: Instruction[] = [];
  while (found.length < count) {
    const earlier = await blockBefore(gdb, found[0]?.address ?? end, count - found.length, findStart);
    if (earlier.length === 0) break;
    found = [...earlier, ...found];
  }
  return found.slice(Math.max(found.length - count, 0));
}

async function blockBefore(gdb: Gdb, end: bigint, count: number, findStart: StartFinder): Promise<Instruction[]> {
  if (end <= 0n) return [];
  const leadingTo = async (start: bigint): Promise<Instruction[] | undefined> => {
    const decoded = await decodeRange(gdb, start, end);
    const last = decoded?.at(-1);
    return decoded && (last && endOf(last) === end ? decoded : []);
  };

  const symbol = (await decodeRange(gdb, end - 1n, end))?.[0]?.symbol;
  const entry = symbol ? end - 1n - BigInt(symbol.offset) : await findStart(end - 1n);
  if (entry !== undefined && end - entry <= MAX_FUNCTION_PREFIX) {
    const exact = await leadingTo(entry);
    if (exact?.length) return exact;
  }
  const start = max(end - BigInt((count + RUN_IN) * 8), 0n);
  for (let shift = 0n; shift < MAX_INSTRUCTION_LENGTH; shift++) {
    const decoded = await leadingTo(start + shift);
    // Code that begins with its mapping begins with an instruction.
    if (!decoded) return (await leadingTo((end - 1n) & -PAGE)) ?? [];
    if (decoded.length > 0) return decoded.slice(RUN_IN);
  }
  return [];
}

/** gdb's name for the processor whose instructions it decodes, such as `i386:x86-64`. */
export async function currentArchitecture(gdb: Gdb): Promise<string> {
  // While the setting is "auto", the name in force follows it.
  return /"([^"]+)"[^"]*$/.exec(await gdb.console('show architecture'))?.[1] ?? '';
}
