import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { listRegisters } from '../../gdb/variables';
import { localsOf } from '../stop/native-variables';
import type { ShownRow, Stop } from '../stop/stop';
import type { RequestFamily } from './handler';

export const variables: RequestFamily = {
  handlers: {
    async scopes({ frameId }: DAP.ScopesArguments, session): Promise<DAP.ScopesResponse['body']> {
      const { stop } = (await session.debuggee()).control;
      const shown = stop.rows.get(frameId);
      const frame = stop.contextOf(frameId);
      if (!frame) return { scopes: [] };

      const locals = stop.containers.add(async () => {
        const lists = await Promise.all([
          shown.row.hasVariables ? filterVariables(stop, shown, []) : [],
          localsOf(stop, frame),
        ]);
        return lists.flat();
      });
      const registers = stop.containers.add(async () =>
        (await listRegisters(stop.backend.gdb, frame)).map(({ name, value }) => ({
          name,
          value,
          evaluateName: `$${name}`,
          variablesReference: 0,
        })),
      );
      return {
        scopes: [
          { name: 'Locals', presentationHint: 'locals', variablesReference: locals, expensive: false },
          { name: 'Registers', presentationHint: 'registers', variablesReference: registers, expensive: true },
        ],
      };
    },

    async variables(args: DAP.VariablesArguments, session): Promise<DAP.VariablesResponse['body']> {
      const { stop } = (await session.debuggee()).control;
      return { variables: await stop.containers.get(args.variablesReference)(args) };
    },
  },
};

async function filterVariables(stop: Stop, shown: ShownRow, path: number[]): Promise<DAP.Variable[]> {
  const given = (await shown.stack.callFilters('variables', { row: shown.address, path })) ?? [];
  return given.map(({ name, value, type, hasChildren }, index) => ({
    name,
    value,
    type,
    variablesReference: hasChildren ? stop.containers.add(() => filterVariables(stop, shown, [...path, index])) : 0,
    presentationHint: { attributes: ['readOnly'] },
  }));
}

/** A variable that a filter gave a row, so that hovers and watches work in guest code too. */
export async function findFilterVariable(stop: Stop, frameId: number, name: string): Promise<DAP.Variable | undefined> {
  const shown = stop.rows.get(frameId);
  return shown.row.hasVariables
    ? (await filterVariables(stop, shown, [])).find((variable) => variable.name === name)
    : undefined;
}
