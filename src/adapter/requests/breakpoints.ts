import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { toHex } from '../../bridge/protocol';
import type { Breakpoint, BreakpointSpec } from '../breakpoints';
import { fileSource } from './sources';
import { lineShift, type RequestFamily, type SessionContext } from './handler';

export const breakpoints: RequestFamily = {
  capabilities: { supportsFunctionBreakpoints: true, supportsConditionalBreakpoints: true },
  handlers: {
    async setBreakpoints({ source, breakpoints, lines }: DAP.SetBreakpointsArguments, session) {
      const wanted: DAP.SourceBreakpoint[] = breakpoints ?? lines?.map((line) => ({ line })) ?? [];
      const { path } = source;
      if (!path || source.sourceReference) {
        return {
          breakpoints: wanted.map(() => ({ verified: false, message: 'Breakpoints need a source file on disk.' })),
        };
      }
      const specs = wanted.map(({ line, condition }) => ({
        location: { path, line: line - lineShift(session) },
        condition,
      }));
      return replace(session, `file ${path}`, specs);
    },

    setFunctionBreakpoints({ breakpoints }: DAP.SetFunctionBreakpointsArguments, session) {
      const specs = breakpoints.map(({ name, condition }) => ({ location: { function: name }, condition }));
      return replace(session, 'functions', specs);
    },

    // Clients send this even when we offer no filters.
    setExceptionBreakpoints: () => Promise.resolve({ breakpoints: [] }),
  },
};

async function replace(
  session: SessionContext,
  group: string,
  specs: BreakpointSpec[],
): Promise<DAP.SetBreakpointsResponse['body']> {
  const debuggee = await session.debuggee();
  if (debuggee.config.noDebug) return { breakpoints: specs.map(() => ({ verified: false })) };
  const placed = await debuggee.breakpoints.replace(group, specs);
  return { breakpoints: placed.map((breakpoint) => describeBreakpoint(breakpoint, session)) };
}

export function describeBreakpoint({ id, spec, inGdb, refusal }: Breakpoint, session: SessionContext): DAP.Breakpoint {
  if (refusal) return { id, verified: false, reason: 'failed', message: refusal };
  if (!inGdb?.bound) {
    const message = 'No loaded code matches. If none comes with a library either, compile this code with -g.';
    return { id, verified: false, reason: 'pending', message };
  }
  const { address, line } = inGdb.bound;
  // The client's own spelling of the path, or it would take the breakpoint to have moved to another file.
  const path = 'path' in spec.location ? spec.location.path : inGdb.bound.path;
  return {
    id,
    verified: true,
    source: path === undefined ? undefined : fileSource(path),
    line: line && line + lineShift(session),
    instructionReference: address === undefined ? undefined : toHex(address),
  };
}
