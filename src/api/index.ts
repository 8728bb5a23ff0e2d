/** What `import ... from 'framewright'` gives. */
export type { Analysis } from './analysis';
export type { Frame, FrameKind, FrameSource, PendingFrame, RowHint, StackEnd, UnwindInfo, Variable } from './frames';
export { defineCommand, defineFrameFilter, defineJitReader, defineUnwinder } from './hooks';
export type { Command, FrameFilter, Hook, HookOptions, JitReader, Signal, Unwinder } from './hooks';
export { MemoryError } from './memory-error';
export type { CodeLine, CodeRegion, JitEntry } from './regions';
export type { Field, Mapping, Module, SymbolLocation, Target, Thread, TypeLayout, Value } from './target';
