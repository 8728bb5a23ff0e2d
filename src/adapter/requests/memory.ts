import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { toHex } from '../../bridge/protocol';
import { PAGE, readMemory, writeMemory } from '../../gdb/commands/memory';
import type { RequestFamily } from './handler';

/** A client that wants more asks again from where the answer ends. */
const MAX_READ = 16 * 1024 * 1024;

export const memory: RequestFamily = {
  capabilities: { supportsReadMemoryRequest: true, supportsWriteMemoryRequest: true },
  // gdb tells of each assignment, whether it came from the Variables view, an expression or a command.
  follow({ backend }, session) {
    backend.gdb.events.on('memoryChanged', ({ start, length }) =>
      session.emit('memory', { memoryReference: toHex(start), offset: 0, count: length }),
    );
  },
  handlers: {
    async readMemory(
      { memoryReference, offset, count }: DAP.ReadMemoryArguments,
      session,
    ): Promise<DAP.ReadMemoryResponse['body']> {
      const { backend, thread } = (await session.debuggee()).control.stop;
      const start = readAddress(memoryReference, offset);
      const length = Math.min(count, MAX_READ);
      const bytes = length > 0 ? await readMemory(backend.gdb, start, length, { thread }) : Buffer.alloc(0);
      // The next page may be readable again.
      const toNextPage = Number(PAGE - ((start + BigInt(bytes.length)) % PAGE));
      return {
        address: toHex(start),
        data: bytes.toString('base64'),
        unreadableBytes: Math.min(length - bytes.length, toNextPage) || undefined,
      };
    },

    async writeMemory(
      { memoryReference, offset, data }: DAP.WriteMemoryArguments,
      session,
    ): Promise<DAP.WriteMemoryResponse['body']> {
      const { stop } = (await session.debuggee()).control;
      const bytes = Buffer.from(data, 'base64');
      if (bytes.length > 0)
        await writeMemory(stop.backend.gdb, readAddress(memoryReference, offset), bytes, { thread: stop.thread });
      await stop.noteChange();
      session.emit('invalidated', { areas: ['variables'] });
      return { bytesWritten: bytes.length };
    },
  },
};

export function readAddress(reference: string, offset = 0): bigint {
  if (!/^(0x[0-9a-f]+|\d+)$/i.test(reference)) throw new Error(`"${reference}" is not an address.`);
  return BigInt.asUintN(64, BigInt(reference) + BigInt(offset));
}
