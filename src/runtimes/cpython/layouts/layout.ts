/** What a row of versions.ts holds. CPython has recorded its calls in three ways, and `kind` says which. */
import type { Struct } from '../../../api';
import type { AsyncioLayout } from './asyncio';
import type { GilLayout, LockWait } from './locks';
import type { ObjectLayout } from './objects';

type Pointers<Names extends string> = Record<Names, 'pointer'>;
type FrameFields = Pointers<'globals' | 'namespace' | 'code' | 'previous'> & { slots: 'inline' };
type CodeFields = Pointers<'file' | 'name' | 'locations'> & { flags: 'i32'; firstLine: 'i32'; stackSize: 'i32' };

export interface TracingLayout {
  /** `depth` counts the calls of the trace function that are under way. */
  thread: Struct<Pointers<'interpreter' | 'cframe' | 'profiler' | 'tracer' | 'argument'> & { depth: 'i32' }>;
  /** The first byte of a cframe whose loop is to call the trace function. */
  flag: number;
}

interface CommonLayout extends ObjectLayout {
  runtime: Struct<Pointers<'firstInterpreter'>>;
  interpreter: Struct<Pointers<'next' | 'firstThread' | 'modules'>>;
  gil: GilLayout;
  lockWait: LockWait;
  /** What `PyCode_Type` gives as its size. A build that gives another has another layout. */
  codeSize: number;
  /** Before 3.12, where a thread has the function that sys.settrace gave it. */
  tracing?: TracingLayout;
  /** The low bits of a frame's code and slots that are no part of the address. */
  referenceTags: bigint;
}

/** Each frame is an object on the heap, and has a native call of the evaluation loop to itself. */
export interface FrameObjectLayout extends CommonLayout {
  kind: 'frame objects';
  thread: Struct<Pointers<'next' | 'cframe' | 'currentFrame' | 'pthread'> & { rootCFrame: 'inline' }>;
  cframe: Struct<Pointers<'previous'>>;
  frame: Struct<FrameFields & { lastIndex: 'i32'; state: 'i8' }>;
  frameState: { executing: number };
  code: Struct<CodeFields & Pointers<'localNames' | 'cellNames' | 'freeNames'>>;
}

type DataStackThread = Pointers<'next' | 'pthread' | 'dataStackTop' | 'dataStackLimit'> & { osId: 'u64' };

/** Frames lie on the thread's data stack or in generators, and one run of the loop runs many. */
interface DataStackLayout extends CommonLayout {
  /** `generatorState` is that of the generator or coroutine within which the frame lies, if one owns it. */
  frame: Struct<FrameFields & { instruction: 'pointer'; owner: 'u8'; generatorState: 'u8' }>;
  /** An owner from `entry` up marks the dummy frame with which a run begins. */
  frameOwner: { generator: number; entry: number };
  /** Where a run has no dummy, but flags its first frame. */
  entryFlag?: Struct<{ isEntry: 'u8' }>;
  generatorState: { executing: number };
  /** The index of the instruction that a frame points to before it has run any. */
  initialIndex: number;
  code: Struct<
    CodeFields &
      Pointers<'qualifiedName' | 'slotNames' | 'slotKinds'> & { firstTraceable: 'i32'; instructions: 'inline' }
  >;
  asyncio: AsyncioLayout;
  /** Where each thread runs its own copy of the bytecode. */
  threadBytecode?: {
    frame: Struct<{ index: 'i32' }>;
    code: Struct<Pointers<'copies'>>;
    copies: Struct<{ count: 'i64'; first: 'inline' }>;
  };
}

/** Each run of the loop has a record on the C stack, its cframe, which points to the run's current frame. */
export interface CFrameLayout extends DataStackLayout {
  kind: 'cframes';
  thread: Struct<DataStackThread & { cframe: 'pointer'; rootCFrame: 'inline' }>;
  cframe: Struct<Pointers<'currentFrame' | 'previous'>>;
}

/** A thread has one chain of frames, in which each run's dummy frame lies on the C stack. */
export interface EntryFrameLayout extends DataStackLayout {
  kind: 'entry frames';
  thread: Struct<DataStackThread & Pointers<'currentFrame'>>;
  /** In a code object: what the JIT has compiled of it. */
  codeTraces: Struct<Pointers<'executors'>>;
}

export type Layout = FrameObjectLayout | CFrameLayout | EntryFrameLayout;
