import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { toHex } from '../../bridge/protocol';
import { messageOf } from '../../common/errors';
import type { Watch } from '../../gdb/breakpoints';
import { addressOf, listFrameVariables } from '../../gdb/variables';
import { Group } from '../breakpoints/breakpoints';
import type { Stop } from '../stop/stop';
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
  { variablesReference, name, frameId, asAddress, bytes = 1 }: DAP.DataBreakpointInfoArguments,
): Promise<DataId> {
  const { gdb } = stop.backend;
  if (asAddress) {
    const address = toHex(readAddress(name));
    return { expression: `*(char (*)[${Number(bytes)}]) ${address}`, scoped: false, address };
  }
  const { expression, frame } = variablesReference
    ? await stop.containers.get(variablesReference).find(name)
    : { expression: name, frame: frameId === undefined ? undefined : stop.contextOf(frameId) };
  if (expression === undefined) throw new Error('it has no expression.');
  const address = toHex(await addressOf(gdb, expression, frame));
  const scoped = !!frame && (await listFrameVariables(gdb, frame)).some((local) => local.name === expression);
  return { expression, frame, scoped, address };
}
