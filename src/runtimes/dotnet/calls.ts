/** Describes the call that a frame of managed code is running. */
import { attempt, ensure, type GuestCall } from '../../api';
import { ilPositionAt, readBounds, type IlPosition } from './code/bounds';
import type { ManagedCode } from './code/code';
import type { Clr } from './detect';
import { definitionOf } from './vm/methods';
import { atThisStop, type Vm } from './vm/vm';

/** A row's `guest.handle`. */
export interface CallHandle {
  /** The address of the runtime's `MethodDesc`. */
  method: bigint;
  /** The method's token in its assembly's metadata. */
  token: number;
  /** Where in the method's IL the call is, as `StackFrame.GetILOffset` tells. */
  ilOffset(): number | undefined;
}

const METHOD_TOKEN = 0x06000000;

/** `place` is the code and the instruction in it, unless the method is a `DllImport`. */
export function describeCall(clr: Clr, method: bigint, place?: { code: ManagedCode; pc: bigint }): GuestCall {
  const { module, row } = definitionOf(clr.vm, method);
  const assembly = clr.assemblies.of(module);
  ensure(row > 0);
  if (!assembly) return { name: '<method of a dynamic assembly>' };
  const { name, isHidden } = assembly.nameOf(row);
  const locate = (): IlPosition | undefined => place && attempt(() => positionIn(clr.vm, place.code, place.pc));
  const position = place && assembly.hasLines ? locate() : undefined;
  const statement = position && attempt(() => assembly.statementAt(row, position.offset, position.until));
  // What the compiler added at the start of a funclet, as to dispose of something, has no statement before it there.
  const isInFunclet = place?.code.part.start !== place?.code.start;
  return {
    name,
    source: statement?.source,
    doubt: statement && (position.isApproximate || statement.hasRivals || (statement.isHidden && isInFunclet)),
    hint: isHidden ? 'subtle' : undefined,
    handle: { method, token: METHOD_TOKEN + row, ilOffset: () => locate()?.offset } satisfies CallHandle,
  };
}

function positionIn(vm: Vm, code: ManagedCode, pc: bigint): IlPosition | undefined {
  const debugInfo = code.debugInfo();
  if (debugInfo === undefined) return undefined;
  const offset = (address: bigint): number => Number(address - code.start);
  const part = { start: offset(code.part.start), end: offset(code.part.end) };
  return ilPositionAt(atThisStop(vm, readBounds, debugInfo), offset(pc), part);
}
