/** A method's map from offsets in its machine code to offsets in its IL. */
import { ensure } from '../../../api';
import type { Layout } from '../versions';
import { bytesAt, type Vm } from '../vm/vm';

/** The negative IL offsets. Between these two is that of a prologue. */
const UNMAPPED = -1;
const EPILOGUE = -3;
const BIAS = 3;

/** As a size, it says that a profiler has rewritten the method, and that two sizes follow. */
const REWRITTEN = 0xffffffff;
const MAX_SIZE = 1 << 22;

export interface Bound {
  native: number;
  il: number;
}

export interface IlPosition {
  offset: number;
  /** The next offset that has a place in the code. An optimiser leaves some statements without, and they count to this one. */
  until: number;
  /** The compiler gave this code no position, so it is that of the code beside it. */
  isApproximate: boolean;
}

export function readBounds({ target, bounds: format }: Vm, debugInfo: bigint): Bound[] {
  const sizes = new Nibbles((index) => target.readU8(debugInfo + BigInt(index)));
  const size = sizes.number();
  if (size === 0 || size === REWRITTEN) return [];
  ensure(size <= MAX_SIZE);
  // The size of the variables' places.
  sizes.number();
  return decodeBounds(bytesAt(target, debugInfo + BigInt(sizes.byteCount), size), format);
}

export function decodeBounds(bytes: Uint8Array, format: Layout['bounds']): Bound[] {
  const byteAt = (index: number): number => (ensure(index < bytes.length), bytes[index] as number);
  const nibbles = new Nibbles(byteAt);
  const count = nibbles.number();
  const next = format === 'bits' ? packedEntries(nibbles, byteAt) : nibbleEntries(nibbles);
  const bounds: Bound[] = [];
  for (let native = 0; bounds.length < count;) {
    const [distance, il] = next();
    bounds.push({ native: (native += distance), il: il - BIAS });
  }
  return bounds;
}

type Entries = () => [distance: number, il: number];

function nibbleEntries(nibbles: Nibbles): Entries {
  return () => {
    const entry: [number, number] = [nibbles.number(), nibbles.number()];
    // Its flags.
    nibbles.number();
    return entry;
  };
}

/** Two widths, and from the next byte on entries of two flags, a distance and an IL offset, low bit first. */
function packedEntries(nibbles: Nibbles, byteAt: (index: number) => number): Entries {
  const [distanceWidth, ilWidth] = [nibbles.number() + 1, nibbles.number() + 1];
  let position = nibbles.byteCount * 8;
  const bits = (width: number): number => {
    let value = 0;
    for (let bit = 0; bit < width; bit++, position++)
      value += ((byteAt(position >> 3) >> (position & 7)) & 1) * 2 ** bit;
    return value;
  };
  return () => {
    position += 2;
    return [bits(distanceWidth), bits(ilWidth)];
  };
}

/** `part` gives the offsets of the method's body or of one funclet, since the code around it has nothing to do with it. */
export function ilPositionAt(
  bounds: Bound[],
  native: number,
  part: { start: number; end: number },
): IlPosition | undefined {
  const passed = bounds.filter((bound) => bound.native >= part.start && bound.native <= native);
  const isReal = ({ il }: Bound): boolean => il >= 0;
  const here = passed.at(-1);
  const before = passed.findLast(isReal);
  const after = bounds.find((bound) => bound.native > native && bound.native < part.end && isReal(bound));
  const position = (offset: number, isApproximate: boolean): IlPosition => {
    const until = bounds.reduce((least, { il }) => (il > offset ? Math.min(least, il) : least), Infinity);
    return { offset, until, isApproximate };
  };
  if (!here) return undefined;
  // Nothing tells where a prologue ends. A method's counts as its first statement, but a funclet's could be anywhere.
  if (!before) return part.start === 0 ? position(0, false) : after && position(after.il, true);

  // Unmapped code within a statement is that statement's. But rarely run code is moved away, often behind an epilogue.
  const isMoved =
    passed.slice(passed.indexOf(before)).some(({ il }) => il === EPILOGUE) || (after?.il ?? Infinity) < before.il;
  return position(before.il, here.il === UNMAPPED && isMoved);
}

/** Numbers of three bits to the nibble, highest first. The fourth bit says that more follow. */
class Nibbles {
  private position = 0;

  constructor(private readonly byteAt: (index: number) => number) {}

  get byteCount(): number {
    return Math.ceil(this.position / 2);
  }

  number(): number {
    for (let value = 0; ;) {
      const nibble = this.byteAt(this.position >> 1) >> (this.position++ % 2 ? 4 : 0);
      value = value * 8 + (nibble & 7);
      if (!(nibble & 8)) return value;
      ensure(value > 0 && value < 2 ** 32);
    }
  }
}
