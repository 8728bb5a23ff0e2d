/** Where coroutines and asyncio's tasks keep their fields. The rows in versions.ts fill this in. */
import { defineStruct, type Struct } from '../../../api';

/** Each offset in an object is from the end of its header, which is longer in a free-threaded build. */
export interface AsyncioVersion {
  /** Of the frame that lies within a generator or coroutine. */
  generatorFrame: number;
  /** Of the end of a frame's stack of values: an index among its slots, or a pointer. */
  stackEnd: { kind: 'index' | 'pointer'; offset: number };
  /** How far below that end the awaited object lies, in words. */
  awaitedDepth: number;
  /** Without a state `delegating`, the instruction after the yield tells an `await` from a plain `yield`. */
  state: { created: number; suspended: number[]; delegating?: number[] };
  /** `size` is what the type gives as its own. A build that gives another has another layout. */
  task: { state: number; waitsOn: number; size: number; awaitedBy?: number; node?: number };
}

/** Where the tasks that are written in C are on circular lists, and not in a set of the module's. */
export interface TaskLists {
  thread: Struct<{ runningTask: 'pointer'; tasks: 'inline' }>;
  /** It takes over the tasks of a thread that ends. */
  interpreter?: Struct<{ tasks: 'inline' }>;
}

// eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- The table is its own type.
export function asyncioLayout(header: number, version: AsyncioVersion, lists?: TaskLists) {
  const at = (offset: number): number => header + offset;
  const { generatorFrame, stackEnd, awaitedDepth, state, task } = version;
  return {
    generator: defineStruct({ state: ['i8', at(generatorFrame - 5)], frame: ['inline', at(generatorFrame)] }),
    generatorState: state,
    stackEnd: {
      kind: stackEnd.kind,
      struct: defineStruct({ index: ['i32', stackEnd.offset], pointer: ['pointer', stackEnd.offset] }),
    },
    awaitedDepth,
    /** What `__await__`, `asend`, `athrow` and `anext` return. */
    wrapper: defineStruct({ wrapped: ['pointer', at(0)] }),
    /** A task begins as a future does. `callbacks` is a list of pairs, each of a function and its context. */
    future: defineStruct({
      firstCallback: ['pointer', at(8)],
      callbacks: ['pointer', at(24)],
      state: ['i32', at(task.state)],
    }),
    futureState: { pending: 0 },
    /** Null, a task or a set of them. */
    awaitedBy: task.awaitedBy === undefined ? undefined : defineStruct({ tasks: ['pointer', at(task.awaitedBy)] }),
    task: defineStruct({
      waitsOn: ['pointer', at(task.waitsOn)],
      coroutine: ['pointer', at(task.waitsOn + 8)],
      name: ['pointer', at(task.waitsOn + 16)],
    }),
    taskSize: at(task.size),
    lists: lists && { ...lists, nodeOffset: BigInt(at(task.node ?? 0)) },
    listNode: defineStruct({ next: 'pointer', previous: 'pointer' }),
  };
}

export type AsyncioLayout = ReturnType<typeof asyncioLayout>;
