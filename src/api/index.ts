/** What `import ... from 'framewright'` gives. */
export type { Analysis } from './analysis';
export type { Frame, FrameKind, FrameSource, PendingFrame, RowHint, StackEnd, UnwindInfo, Variable } from './frames';
export { defineFrameFilter, defineUnwinder } from './hooks';
export type { FrameFilter, Hook, HookOptions, Signal, Unwinder } from './hooks';
export { MemoryError } from './memory-error';
export type { Field, Mapping, Module, SymbolLocation, Target, Thread, TypeLayout, Value } from './target';
