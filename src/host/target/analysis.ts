/** Feeds the instruction analysis from gdb. */
import { Analyser, INSTRUCTION_SETS, type Program } from '../../analysis/analyser';
import type { Range } from '../../analysis/from-start';
import { MemoryError, type Analysis, type Target } from '../../api';
import { toHex } from '../../bridge/protocol';
import type { Channel } from '../process/channel';
import { Machine } from './machine';
import { checkAddress, isAddress } from './memory';
import type { Caches } from '../caches';

type Reader = Pick<Target, 'readMemory' | 'codeAddress' | 'moduleAt' | 'symbol' | 'symbolAt' | 'regionAt'>;

const MAX_FUNCTION_SIZE = 1n << 20n;
/** How gdb shows gcc's name for the rarely run part of a function, which is entered with the frame already built. */
const COLD_PART = /(?:\.cold(?:\.\d+)?|\[cold\]| \[clone \.cold(?:\.\d+)?\])$/;

export function createAnalysis(channel: Channel, caches: Caches, target: () => Reader): Analysis {
  const rangeFrom = (start: bigint): Range => ({
    start,
    end: caches.modules.remember(`end of ${start}`, () => endOfSymbol(target(), start)),
  });
  const program: Program = {
    decode: (address, count) =>
      isAddress(address)
        ? channel
            .call('disassemble', { address: toHex(address), count })
            .map(([offset, length, text]) => ({ address: address + BigInt(offset), length, text }))
        : [],
    bytes(address, length) {
      try {
        return target().readMemory(address, length);
      } catch (error) {
        if (error instanceof MemoryError) return undefined;
        throw error;
      }
    },
    codeAddress: (saved) => target().codeAddress(saved),
    version: () => caches.stop.remember(program, () => ({})),
    isNative: (address) =>
      target().moduleAt(address) !== undefined && !channel.call('lacks_tables', { address: toHex(address) }),
    functionAt(address) {
      const symbol = target().symbolAt(address);
      const region = symbol ? undefined : target().regionAt(address);
      if (region) return { start: region.start, end: region.end };
      if (!symbol || !COLD_PART.test(symbol.name)) return symbol && rangeFrom(symbol.start);
      const start = target().symbol(symbol.name.replace(COLD_PART, ''));
      return start === undefined ? undefined : { ...rangeFrom(start), cold: rangeFrom(symbol.start) };
    },
  };

  // Instructions are printed with the names of their targets, which change as files load.
  const analyser = (...addresses: (bigint | undefined)[]): Analyser | undefined => {
    for (const address of addresses) if (address !== undefined) checkAddress(address);
    const { architecture, littleEndian } = Machine.current(channel, caches);
    const isa = littleEndian ? INSTRUCTION_SETS[architecture] : undefined;
    return isa && caches.modules.remember(Analyser, () => new Analyser(isa, program));
  };
  return {
    unwind: (frame, start, end) => analyser(start, end)?.unwind(frame, start, end),
    unwindWithGaps: (frame) => analyser()?.unwindWithGaps(frame),
    isInPrologue: (pc, start) => analyser(checkAddress(pc), start)?.isInPrologue(pc, start),
    isFrameDestroyed: (pc, start) => analyser(checkAddress(pc), start)?.isFrameDestroyed(pc, start),
  };
}

/** gdb's Python does not give a symbol's size, but gdb respects it when it names an address. */
function endOfSymbol(target: Reader, start: bigint): bigint {
  let [inside, outside] = [start, start + MAX_FUNCTION_SIZE];
  while (outside - inside > 1n) {
    const middle = (inside + outside) / 2n;
    if (target.symbolAt(middle)?.start === start) inside = middle;
    else outside = middle;
  }
  return outside;
}
