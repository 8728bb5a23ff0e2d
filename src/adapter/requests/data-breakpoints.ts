import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { toHex } from '../../bridge/protocol';
import { messageOf } from '../../common/errors';
import type { Watch } from '../../gdb/commands/breakpoints';
import { evaluateToText, listFrameVariables } from '../../gdb/commands/variables';
import { isLogical } from '../../gdb/state/logical-threads';
import { Group } from '../breakpoints/breakpoints';
import type { Stop } from '../stop/stop';
import { nativeItemAt } from '../variables/native';
import { replaceGroup } from './breakpoints';
import type { RequestFamily } from './handler';
import { readAddress } from './memory';

/** What a data id holds. The address only tells apart two objects that one expression has named. */
type DataId = Omit<Watch, 'access'> & { address: string };

export const dataBreakpoints: RequestFamily = {
  capabilities: { supportsDataBreakpoints: true, supportsDataBreakpointBytes: true },
  handlers: {
    async dataBreakpointInfo(
      args: DAP.DataBreakpointInfoArguments,
      session,
    ): Promise<DAP.DataBreakpointInfoResponse['body']> {
      const { stop } = (await session.debuggee()).control;
      try {
        const dataId = JSON.stringify(await identify(stop, args));
        return { dataId, description: args.name, accessTypes: ['write', 'read', 'readWrite'], canPersist: false };
      } catch (error) {
        return { dataId: null, description: `${args.name} cannot be watched: ${messageOf(error)}` };
      }
    },

    setDataBreakpoints: ({ breakpoints }: DAP.SetDataBreakpointsArguments, session) =>
      replaceGroup(session, Group.data, breakpoints, ({ dataId, accessType }) => {
        if (!dataId.startsWith('{')) throw new Error(`"${dataId}" is not a data id from this debugger.`);
        return { watch: { ...(JSON.parse(dataId) as DataId), access: accessType ?? 'write' } };
      }),
  },
};

async function identify(
  stop: Stop,
  { variablesReference, name, frameId, asAddress, bytes }: DAP.DataBreakpointInfoArguments,
): Promise<DataId> {
  if (asAddress) return range(readAddress(name), bytes ?? 1);
  const { gdb } = stop.backend;
  const display = { hex: false, addresses: false };
  const { native } = await (variablesReference
    ? stop.containers.get(variablesReference).find(name, display)
    : nativeItemAt(stop, name, frameId, display));
  const expression = await native?.expression();
  if (!native || expression === undefined) throw new Error('it has no expression.');
  const { frame } = native;
  const address = await native.address();
  if (bytes !== undefined) return range(address, bytes);
  // gdb could not follow a frame of a logical thread while the program runs.
  if (frame && isLogical(frame.thread))
    return range(address, Number(await evaluateToText(gdb, `sizeof(${expression})`, frame)));
  const scoped = !!frame && (await listFrameVariables(gdb, frame)).some((local) => local.name === expression);
  return { expression, frame, scoped, address: toHex(address) };
}

function range(start: bigint, bytes: number): DataId {
  if (!Number.isSafeInteger(bytes) || bytes < 1)
    throw new Error(`"bytes" must be a positive number, not ${JSON.stringify(bytes)}.`);
  const address = toHex(start);
  return { expression: `*(char (*)[${bytes}]) ${address}`, scoped: false, isC: true, address };
}
