import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { toHex } from '../../bridge/protocol';
import { placesOfLine } from '../../gdb/commands/breakpoints';
import { evaluateToText, symbolContaining } from '../../gdb/commands/variables';
import { realPath } from '../session/client-paths';
import { refuseMove } from '../threads/refusals';
import { lineShift, type RequestFamily } from './handler';

export const jumps: RequestFamily = {
  capabilities: { supportsGotoTargetsRequest: true },
  handlers: {
    async gotoTargets({ source, line }: DAP.GotoTargetsArguments, session): Promise<DAP.GotoTargetsResponse['body']> {
      const { stop } = (await session.debuggee()).control;
      const { gdb } = stop.backend;
      const path = realPath(source.path ?? '');
      if (!path) return { targets: [] };
      const places = await placesOfLine(gdb, path, line - lineShift(session));
      const targets = places.flatMap(({ address, function: name, line: found = 0 }) => {
        if (address === undefined) return [];
        const label = `Line ${found}${name ? ` in ${name}` : ''}`;
        return {
          id: stop.jumpTargets.add(address),
          label,
          line: found + lineShift(session),
          instructionPointerReference: toHex(address),
        };
      });
      return { targets };
    },

    async goto({ threadId: thread, targetId }: DAP.GotoArguments, session) {
      const { control } = await session.debuggee();
      const { gdb } = control.stop.backend;
      refuseMove(gdb, thread);
      const address = toHex(control.stop.jumpTargets.get(targetId));
      const frame = { thread, level: 0 };
      const [from, to] = await Promise.all([
        symbolContaining(gdb, '$pc', frame),
        symbolContaining(gdb, address, frame),
      ]);
      if (from !== to) throw new Error('Cannot jump into another function, since its frame does not exist.');
      await evaluateToText(gdb, `$pc = ${address}`, frame);
      // After the response, as the protocol asks.
      setImmediate(() => control.currentStop && control.restop(thread, { kind: 'goto' }));
    },
  },
};
