/** Whether a method will still read a variable. Compilers keep only those, and deoptimization zeroes the others. */

type Range = readonly [first: number, last: number];

/** Above 202 are HotSpot's own bytecodes, which it writes over the standard ones. */
// prettier-ignore
const OPCODES = {
  /** Followed by the slot. */
  load: [[21, 25], [132, 132], [224, 226], [237, 237]],
  store: [[54, 58]],
  /** Four for each type, with the slot in the opcode. */
  shortLoad: [[26, 45]],
  shortStore: [[59, 78]],
  loadSlot0: [[220, 223], [236, 236]],
  branch: [[153, 167], [198, 199]],
  goto: [[167, 167]],
  /** Returns and throws; and switches, subroutines, wide forms and breakpoints, which are not followed. */
  end: [[168, 177], [191, 191], [196, 196], [200, 202], [228, 229], [232, 232]],
} satisfies Record<string, Range[]>;

/** The first entry that has an opcode counts; all others take one byte. */
// prettier-ignore
const LENGTHS: [number, Range[]][] = [
  [2, [[16, 16], [18, 18], [21, 25], [54, 58], [188, 188], [224, 226], [230, 230], [237, 237]]],
  [3, [[17, 20], [132, 132], [153, 167], [178, 184], [187, 189], [192, 193], [198, 199], [203, 219], [227, 235]]],
  [4, [[197, 197]]],
  [5, [[185, 186]]],
];

/** True only if it finds a way from `bci` to a read of the slot. */
export function isReadLater(code: Buffer, bci: number, slot: number): boolean {
  const reached = new Set([bci]);
  for (const at of reached) {
    const opcode = code[at];
    if (opcode === undefined) continue;
    const is = (ranges: Range[]): boolean => ranges.some(([first, last]) => first <= opcode && opcode <= last);
    const uses = (long: Range[], short: Range[]): boolean =>
      is(long) ? code[at + 1] === slot : is(short) && (opcode - (short[0]?.[0] ?? 0)) % 4 === slot;

    if (uses(OPCODES.load, OPCODES.shortLoad) || (is(OPCODES.loadSlot0) && slot === 0)) return true;
    if (uses(OPCODES.store, OPCODES.shortStore) || is(OPCODES.end)) continue;
    if (is(OPCODES.branch) && at + 2 < code.length) reached.add(at + code.readInt16BE(at + 1));
    if (!is(OPCODES.goto)) reached.add(at + (LENGTHS.find(([, ranges]) => is(ranges))?.[0] ?? 1));
  }
  return false;
}
