import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { toHex } from '../../bridge/protocol';
import type { Location } from '../../gdb/commands/breakpoints';
import { fileGroup, Group, type Breakpoint, type BreakpointSpec } from '../breakpoints/breakpoints';
import { explainFailure, explainPlacesOff } from '../breakpoints/conditions';
import { explainUnbound } from '../breakpoints/unbound';
import { checkSourceAge } from '../sources/build-notes';
import { columnShift, lineShift, type RequestFamily, type SessionContext } from './handler';
import { readAddress } from './memory';
import { fileSource } from './sources';

export const breakpoints: RequestFamily = {
  capabilities: {
    supportsFunctionBreakpoints: true,
    supportsInstructionBreakpoints: true,
    supportsConditionalBreakpoints: true,
    supportsHitConditionalBreakpoints: true,
    supportsLogPoints: true,
    supportsBreakpointLocationsRequest: true,
  },
  handlers: {
    async setBreakpoints({ source, breakpoints, lines }: DAP.SetBreakpointsArguments, session) {
      const wanted: DAP.SourceBreakpoint[] = breakpoints ?? lines?.map((line) => ({ line })) ?? [];
      const { path } = source;
      if (!path || source.sourceReference) {
        return {
          breakpoints: wanted.map(() => ({ verified: false, message: 'Breakpoints need a source file on disk.' })),
        };
      }
      const counted = wanted.map((one) => ({
        ...one,
        column: typeof one.column === 'number' ? one.column - columnShift(session) : undefined,
      }));
      return replaceGroup(session, fileGroup(path), counted, ({ line }) => ({ path, line: line - lineShift(session) }));
    },

    /** Clients ask at any time, so this reads files and leaves gdb alone. */
    async breakpointLocations(
      { source, line, column = 0, endLine = line, endColumn = Infinity }: DAP.BreakpointLocationsArguments,
      session,
    ): Promise<DAP.BreakpointLocationsResponse['body']> {
      const { columns } = (await session.debuggee()).control.usersCode;
      const [byLines, byColumns] = [lineShift(session), columnShift(session)];
      const found = columns
        .positions(source.path ?? '', line - byLines, endLine - byLines)
        .sort((one, other) => one.line - other.line || one.column - other.column)
        .filter((one, index, all) => {
          const next = all[index + 1];
          // A row without a column adds nothing to one that has.
          return next?.line !== one.line || (one.column > 0 && next.column !== one.column);
        })
        .map((one) => ({ line: one.line + byLines, column: one.column > 0 ? one.column + byColumns : undefined }));
      const isInRange = (one: DAP.BreakpointLocation): boolean =>
        one.column === undefined ||
        ((one.line > line || one.column >= column) && (one.line < endLine || one.column <= endColumn));
      return { breakpoints: found.filter(isInRange) };
    },

    setFunctionBreakpoints: ({ breakpoints }: DAP.SetFunctionBreakpointsArguments, session) =>
      replaceGroup(session, Group.functions, breakpoints, ({ name }) => ({ function: name })),

    setInstructionBreakpoints: ({ breakpoints }: DAP.SetInstructionBreakpointsArguments, session) =>
      replaceGroup(session, Group.instructions, breakpoints, ({ instructionReference, offset }) => ({
        address: toHex(readAddress(instructionReference, offset)),
      })),
  },
};

/** `locate` may throw: that breakpoint then fails alone. */
export async function replaceGroup<B extends Omit<BreakpointSpec, 'location'>>(
  session: SessionContext,
  group: string,
  wanted: B[],
  locate: (breakpoint: B) => Location,
): Promise<DAP.SetBreakpointsResponse['body']> {
  const debuggee = await session.debuggee();
  if (debuggee.config.noDebug) return { breakpoints: wanted.map(() => ({ verified: false })) };
  const specs = wanted.map((breakpoint): BreakpointSpec | Error => {
    const { column, condition, hitCondition, logMessage } = breakpoint;
    try {
      return { location: locate(breakpoint), column, condition, hitCondition, logMessage };
    } catch (error) {
      return error as Error;
    }
  });
  const placed = await debuggee.breakpoints.replace(
    group,
    specs.filter((spec): spec is BreakpointSpec => !(spec instanceof Error)),
  );
  for (const { inGdb } of group === Group.exceptions ? [] : placed) {
    for (const { path, address } of inGdb?.places ?? []) {
      if (path && address !== undefined) await checkSourceAge(debuggee, path, address);
    }
  }
  let next = 0;
  return {
    breakpoints: specs.map((spec) => {
      const breakpoint = spec instanceof Error ? undefined : placed[next++];
      return breakpoint
        ? describeBreakpoint(breakpoint, session)
        : { verified: false, reason: 'failed', message: (spec as Error).message };
    }),
  };
}

export function describeBreakpoint(
  {
    id,
    spec: { location },
    inGdb,
    atColumn,
    inGuest = [],
    inScript,
    whyNoScript,
    refusal,
    builtAs,
    conditionFailure,
  }: Breakpoint,
  session: SessionContext,
): DAP.Breakpoint {
  const native = atColumn?.inGdb.flatMap(({ places }) => places.filter(({ line }) => line)) ?? inGdb?.places ?? [];
  const places = [...native, ...inGuest.map((one) => ({ ...one, address: BigInt(one.address) }))];
  const [place] = places;
  if (inScript?.line && 'path' in location)
    return { id, verified: true, source: fileSource(location.path), line: inScript.line + lineShift(session) };
  if (inScript?.reason && !place)
    return { id, verified: false, reason: inScript.isFinal ? 'failed' : 'pending', message: inScript.reason };
  if (refusal && inGuest.length === 0) return { id, verified: false, reason: 'failed', message: refusal };
  if (!place)
    return { id, verified: false, reason: 'pending', message: explainUnbound(location, builtAs, whyNoScript) };
  // The client's own spelling of the path, or it would take the breakpoint to have moved to another file.
  const path = 'path' in location ? location.path : place.path;
  // In optimised code, gdb may know a column's address by another line.
  const line = atColumn && 'line' in location ? location.line : place.line;
  const off = native.filter(({ lacksCondition }) => lacksCondition).length;
  const count = places.length > 1 ? `It has ${places.length} locations.` : undefined;
  return {
    id,
    verified: off < places.length,
    source: path === undefined ? undefined : fileSource(path),
    line: line && line + lineShift(session),
    column: atColumn && atColumn.column + columnShift(session),
    instructionReference: place.address === undefined ? undefined : toHex(place.address),
    message: conditionFailure ? explainFailure(conditionFailure) : off ? explainPlacesOff(off, places.length) : count,
  };
}
