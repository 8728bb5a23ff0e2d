import { resolve } from 'node:path';
import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { toHex } from '../../bridge/protocol';
import type { Instruction } from '../../gdb/commands/disassembly';
import type { Debuggee } from '../debuggee/debuggee';
import { instructionsAround } from '../sources/guest-code';
import { lineShift, type RequestFamily, type SessionContext } from './handler';
import { readAddress } from './memory';
import { fileSource } from './sources';

const MAX_INSTRUCTIONS = 100_000;

export const disassembly: RequestFamily = {
  capabilities: { supportsDisassembleRequest: true },
  handlers: {
    async disassemble(args: DAP.DisassembleArguments, session): Promise<DAP.DisassembleResponse['body']> {
      const debuggee = await session.debuggee();
      const origin = readAddress(args.memoryReference, args.offset);
      const first = args.instructionOffset ?? 0;
      const end = first + args.instructionCount;
      if (Math.max(-first, end) > MAX_INSTRUCTIONS)
        throw new Error(`Cannot disassemble more than ${MAX_INSTRUCTIONS} instructions.`);
      const { before, after } = await instructionsAround(debuggee.backend, origin, {
        before: -first,
        after: Math.max(end, 0),
      });

      // The client needs exactly the count that it asked for, so what is unreadable gets a filler for each byte.
      const known = [...before, ...after];
      const lowest = known[0]?.address ?? origin;
      const last = known.at(-1);
      const highest = last ? last.address + BigInt(last.length) : origin;
      const instructions = Array.from({ length: args.instructionCount }, (_, offset) => {
        const index = before.length + first + offset;
        const instruction = known[index];
        if (instruction) return describe(instruction, debuggee, session);
        return filler(index < 0 ? lowest + BigInt(index) : highest + BigInt(index - known.length));
      });
      return { instructions };
    },
  },
};

function describe(
  { address, bytes, text, symbol, source }: Instruction,
  { paths, config }: Debuggee,
  session: SessionContext,
): DAP.DisassembledInstruction {
  const path = source && paths.spell(resolve(config.cwd, source.path));
  return {
    address: toHex(address),
    instructionBytes: bytes,
    instruction: text,
    symbol: symbol?.offset === 0 ? symbol.name : undefined,
    ...(path && { location: fileSource(path), line: source.line + lineShift(session) }),
  };
}

function filler(address: bigint): DAP.DisassembledInstruction {
  return { address: toHex(BigInt.asUintN(64, address)), instruction: '??', presentationHint: 'invalid' };
}
