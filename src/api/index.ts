/** What `import ... from 'framewright'` gives. */
export type { Analysis } from './analysis';
export {
  defineFormatter,
  type Formatted,
  type FormattedChild,
  type FormattedChildren,
  type Formatter,
} from './formatter';
export type { Frame, FrameKind, FrameSource, GuestOrigin, PendingFrame, RowHint, StackEnd, UnwindInfo } from './frames';
export { defineGuestDebugger } from './guest-debugger';
export type {
  GuestBreakpoint,
  GuestDebugger,
  GuestEvaluation,
  GuestPlan,
  GuestSession,
  GuestStep,
} from './guest-debugger';
export type {
  GuestAnswerEvent,
  GuestBinding,
  GuestEvent,
  GuestExceptionEvent,
  GuestHit,
  GuestLineEvent,
  GuestProcess,
  GuestWorkEvent,
  Trap,
} from './guest-process';
export { defineCommand, defineFrameFilter, defineJitReader, defineUnwinder } from './hook-kinds';
export type { Command, FrameFilter, Hook, HookOptions, JitReader, Signal, SignalRange, Unwinder } from './hook-kinds';
export { MemoryError } from './memory-error';
export type { CodeLine, CodeRegion, JitEntry } from './regions';
export { defineScheduler } from './scheduler';
export type { LogicalThread, Scheduler, Searching, SuspendedFrame, ThreadStatus, Wait } from './scheduler';
export type {
  Declaration,
  Field,
  Mapping,
  Module,
  NativeFunction,
  Section,
  SymbolLocation,
  Target,
  Thread,
  TypeLayout,
  Value,
} from './target';
export { VARIABLES_PER_PAGE } from './variables';
export type { Access, ExpressionRules, MemoryWrite, Primitive, Scope, Variable, VariableList } from './variables';

// The kit for runtimes, which is built on the above alone.
export { asyncRows, followChain, type AsyncCaller } from './kit/async-callers';
export { attempt, DamagedError, ensure, untilDamaged } from './kit/damage';
export { interleave, type NativeFrame, type Pairing } from './kit/interleave';
export { nativeVariable } from './kit/native-variables';
export { pairByAddress, type AnchoredCall } from './kit/pair-by-address';
export { isOwnCode, type OwnCode } from './kit/plumbing';
export { replaceNative } from './kit/replace-native';
export {
  guestRow,
  isNative,
  nativeGapRow,
  stubRow,
  suspendedRow,
  type Gap,
  type Guest,
  type GuestCall,
} from './kit/rows';
export { defineRuntime, Unsupported, type Runtime, type RuntimeSigns } from './kit/runtime';
export { writeOfNumber, type Scalars } from './kit/scalars';
export {
  defineStruct,
  type FieldTypes,
  type Struct,
  type StructFields,
  type StructTypes,
  type StructView,
} from './kit/structs';
export { indexed, listed, numberVariable, variable } from './kit/variables';
