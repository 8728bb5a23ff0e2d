/** Python's hash of a string, with which a name is found in a large dict in a few reads. */
import type { Python } from '../detect';

const word = (value: bigint): bigint => BigInt.asUintN(64, value);
const rotate = (value: bigint, bits: bigint): bigint => word(value << bits) | (value >> (64n - bits));

/** SipHash of an ASCII text, under the process's own key. A build may have chosen another function. */
export function hashOf({ target, layout }: Python, text: string): bigint | undefined {
  const secret = target.symbol('_Py_HashSecret');
  if (secret === undefined) return undefined;
  const [low, high] = [target.readU64(secret), target.readU64(secret + 8n)];
  let [a, b] = [low ^ 0x736f6d6570736575n, high ^ 0x646f72616e646f6dn];
  let [c, d] = [low ^ 0x6c7967656e657261n, high ^ 0x7465646279746573n];
  const mix = (rounds: number): void => {
    for (let round = 0; round < rounds; round++) {
      [a, c] = [word(a + b), word(c + d)];
      [b, d] = [rotate(b, 13n) ^ a, rotate(d, 16n) ^ c];
      [a, c] = [word(rotate(a, 32n) + d), word(c + b)];
      [b, d] = [rotate(b, 17n) ^ c, rotate(d, 21n) ^ a];
      c = rotate(c, 32n);
    }
  };

  // The last word ends with the length.
  const padded = Buffer.alloc((text.length & ~7) + 8);
  padded.write(text, 'latin1');
  padded[padded.length - 1] = text.length;
  for (let offset = 0; offset < padded.length; offset += 8) {
    const part = padded.readBigUInt64LE(offset);
    d ^= part;
    mix(layout.hashRounds.perWord);
    a ^= part;
  }
  c ^= 0xffn;
  mix(layout.hashRounds.final);
  return a ^ b ^ c ^ d;
}
