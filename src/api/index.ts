/** What `import ... from 'framewright'` gives. */
export type { Frame, FrameKind, FrameSource, PendingFrame, RowHint, UnwindInfo, Variable } from './frames';
export { defineFrameFilter, defineUnwinder } from './hooks';
export type { FrameFilter, Hook, HookOptions, Unwinder } from './hooks';
export { MemoryError } from './memory-error';
export type { Field, Mapping, Module, SymbolLocation, Target, Thread, TypeLayout, Value } from './target';
