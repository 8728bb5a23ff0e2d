import type { Processor } from './processor';

const wordsOf = (code: Buffer): number[] =>
  Array.from({ length: code.length >> 2 }, (_, index) => code.readUInt32LE(4 * index));
const matches = (word: number, mask: number, value: number): boolean => (word & mask) >>> 0 === value;

export const aarch64: Processor = {
  calleeSaved: Array.from({ length: 10 }, (_, index) => `x${19 + index}`),
  // `b` and `bl`
  branchTargets: (code) =>
    wordsOf(code).flatMap((word, index) =>
      matches(word, 0x7c000000, 0x14000000) ? 4 * (index + ((word << 6) >> 6)) : [],
    ),
  // `ldr x, [x, #offset]`, or `add x, x, #offset`
  loadsPointerAt(code, offset) {
    const forms = [0xf9400000 + ((offset / 8) << 10), 0x91000000 + (offset << 10)];
    return wordsOf(code).some((word) => forms.some((form) => matches(word, 0xfffffc00, form)));
  },
  // `str d` or `stur d`, in any form
  storesDouble: (code) => wordsOf(code).some((word) => matches(word, 0xfec00000, 0xfc000000)),
};
