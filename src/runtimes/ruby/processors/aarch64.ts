import type { Target } from '../../../api';
import { additionOf, bits, branchOf, matches } from '../../aarch64';
import { element, readBuffer } from '../../arrays';
import type { Processor } from './processor';

const PAGE = 4096n;
/** How many instructions of a function's start are searched. */
const START_LENGTH = 96;
/** A function probes its new frame this far above the stack pointer at most. */
const PROBE_REACH = 1n << 16n;

/** What `coroutine_transfer` saves: eight floating-point registers, x19 to x30, and in older releases x30 again. */
const FIBER = { firstGeneral: 8, link: 19, words: 20, paddedWords: 22 };

const isAdrp = (word: number): boolean => matches(word, 0x9f00_0000, 0x9000_0000);

/** It has no unwinder of its own: both compilers keep frame pointers here, and their code is left to the general one. */
export const AARCH64: Processor = {
  tag: { value: 8, resume: 24, previous: 56 },
  excess: { jumpBuffer: 112, mutex: 8 },

  calleesOf: (target, start) =>
    instructionsAt(target, start).flatMap((word, index) => {
      const { kind, distance } = branchOf(word) ?? {};
      return distance === undefined || kind === 'conditional' ? [] : element(start, index, 4) + BigInt(distance);
    }),

  resumesAt(target, start, resume) {
    const pages = new Map<number, bigint>();
    return instructionsAt(target, start).some((word, index) => {
      if (isAdrp(word)) {
        const distance = (((word << 8) >> 13) << 2) | bits(word, 29, 2);
        pages.set(bits(word, 0, 5), (element(start, index, 4) & -PAGE) + BigInt(distance) * PAGE);
      }
      const sum = additionOf(word);
      return sum !== undefined && pages.get(sum.from) === resume - BigInt(sum.amount);
    });
  },

  fiberRegisters(target, savedSp) {
    const word = (index: number): bigint => target.readU64(element(savedSp, index));
    const general = Array.from(
      { length: 11 },
      (_, index) => [`x${19 + index}`, word(FIBER.firstGeneral + index)] as const,
    );
    const link = word(FIBER.link);
    const pc = target.codeAddress(link);
    const sp = element(savedSp, word(FIBER.words) === link ? FIBER.paddedWords : FIBER.words);
    return { ...Object.fromEntries(general), x30: pc, pc, sp };
  },

  isTakenForOverflow: ({ sp }, address) => address >= sp - PAGE && address < sp + PROBE_REACH,
  survivesOverflowInFibers: false,
};

function instructionsAt(target: Target, start: bigint): number[] {
  const code = readBuffer(target, start, START_LENGTH * 4);
  return Array.from({ length: START_LENGTH }, (_, index) => code.readUInt32LE(index * 4));
}
