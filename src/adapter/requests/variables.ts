import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { toggleOutputRadix } from '../../gdb/commands/variables';
import { frameStateOf } from '../stop/frame-state';
import type { Display } from '../variables/container';
import { RowExpressions } from '../variables/row-expressions';
import { scopesOf } from '../variables/scopes';
import { assign, describe, nativeItemAt } from '../variables/native';
import type { RequestFamily, SessionContext } from './handler';
import { withWalkProgress } from './walk-progress';

const FRAME_STATES = { 'not-set-up': 'frame not yet set up', destroyed: 'frame already destroyed' };

export function displayFor({ client }: SessionContext, format?: DAP.ValueFormat): Display {
  return { hex: format?.hex ?? false, addresses: client.supportsMemoryReferences ?? false };
}

/** A variable in the form that answers about a single value have. */
export function aboutValue({
  value,
  type,
  variablesReference,
  indexedVariables,
  namedVariables,
  memoryReference,
}: DAP.Variable): DAP.SetVariableResponse['body'] & { variablesReference: number } {
  return { value, type, variablesReference, indexedVariables, namedVariables, memoryReference };
}

export const variables: RequestFamily = {
  capabilities: { supportsSetVariable: true, supportsSetExpression: true, supportsValueFormattingOptions: true },
  handlers: {
    async scopes({ frameId }: DAP.ScopesArguments, session): Promise<DAP.ScopesResponse['body']> {
      const { stop } = (await session.debuggee()).control;
      const frame = stop.contextOf(frameId);
      const state = stop.byInstruction && frame?.level === 0 ? await frameStateOf(stop.backend, frame.thread) : null;
      const scopes = await scopesOf(stop, stop.rows.get(frameId));
      return {
        scopes: scopes.map(({ name, variables, hasNativeLocals, ...hints }) => ({
          name: state && hasNativeLocals ? `${name} (${FRAME_STATES[state]})` : name,
          variablesReference: stop.containers.add(variables),
          ...hints,
        })),
      };
    },

    async variables(args: DAP.VariablesArguments, session, request): Promise<DAP.VariablesResponse['body']> {
      const { stop } = (await session.debuggee()).control;
      const container = stop.containers.get(args.variablesReference);
      const items = await withWalkProgress(session, request, (onProgress) =>
        container.list(args, { ...displayFor(session, args.format), onProgress }),
      );
      return { variables: items.map((item) => describe(stop, item)) };
    },

    async setVariable({ variablesReference, name, value, format }: DAP.SetVariableArguments, session) {
      const { stop } = (await session.debuggee()).control;
      const display = displayFor(session, format);
      const item = await stop.containers.get(variablesReference).find(name, display);
      return aboutValue(describe(stop, await assign(stop, item, value, display)));
    },

    async setExpression({ expression, value, frameId, format }: DAP.SetExpressionArguments, session) {
      const { stop } = (await session.debuggee()).control;
      const display = displayFor(session, format);
      // A hook's variable is what the user sees, and it must not pass for a native one of its name.
      const row = frameId === undefined ? undefined : await RowExpressions.of(stop, stop.rows.get(frameId), display);
      const own = await row?.set(expression, value);
      if (own) {
        await stop.noteChange();
        return aboutValue(describe(stop, own));
      }
      const item = await nativeItemAt(stop, expression, frameId, display);
      return aboutValue(describe(stop, await assign(stop, item, value, display)));
    },

    /** VS Code never asks for a format, so our own command switches it for the whole session. */
    async 'framewright.toggleHex'(_args: unknown, session) {
      await toggleOutputRadix((await session.debuggee()).backend);
      session.emit('invalidated', { areas: ['variables'] });
    },
  },
};
