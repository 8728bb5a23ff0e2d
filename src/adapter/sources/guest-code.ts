/** Disassembly with the names and lines that JIT readers know. */
import { toHex, type CodePlace } from '../../bridge/protocol';
import { instructionsBefore, instructionsFrom, type Instruction } from '../../gdb/commands/disassembly';
import { unlessRefused } from '../../gdb/gdb';
import type { Backend } from '../debuggee/backend';

async function locate({ bridge }: Backend, addresses: bigint[]): Promise<(CodePlace | null)[]> {
  if (!bridge?.hasHooks || addresses.length === 0) return [];
  return (await unlessRefused(bridge.call('locate_code', { addresses: addresses.map(toHex) }), null)) ?? [];
}

async function withRegions(backend: Backend, instructions: Instruction[]): Promise<Instruction[]> {
  const unnamed = instructions.filter(({ symbol }) => !symbol);
  const places = await locate(
    backend,
    unnamed.map(({ address }) => address),
  );
  unnamed.forEach((instruction, index) => {
    const place = places[index];
    if (!place) return;
    instruction.symbol = { name: place.name, offset: Number(instruction.address - BigInt(place.start)) };
    instruction.source = place.source && { path: place.source.path, line: place.source.line };
    instruction.generated = true;
  });
  return instructions;
}

/** The instructions that lead up to an address, and those from it on. */
export async function instructionsAround(
  backend: Backend,
  address: bigint,
  count: { before: number; after: number },
): Promise<{ before: Instruction[]; after: Instruction[] }> {
  const regionStart = async (inside: bigint): Promise<bigint | undefined> => {
    const [place] = await locate(backend, [inside]);
    return place ? BigInt(place.start) : undefined;
  };
  const [before, after] = await Promise.all([
    instructionsBefore(backend.gdb, address, count.before, regionStart).then((found) => withRegions(backend, found)),
    instructionsFrom(backend.gdb, address, count.after).then((found) => withRegions(backend, found)),
  ]);
  return { before, after };
}
