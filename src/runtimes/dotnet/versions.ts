/** Where each version of the 64-bit runtime keeps things. Types and fields are named as in its contract descriptor. */

const OFFSETS_8 = {
  RangeSectionFragment: { Next: 0n, RangeBegin: 8n, RangeEndOpen: 16n, RangeSection: 24n },
  RangeSection: { RangeBegin: 0n, Flags: 16n, R2RModule: 32n, HeapList: 40n },
  CodeHeapListNode: { EndAddress: 24n, MapBase: 32n, HeaderMap: 40n },
  RealCodeHeader: { DebugInfo: 0n, EHInfo: 8n, MethodDesc: 24n, NumUnwindInfos: 32n, UnwindInfos: 36n },
  PatchpointInfo: { LocalCount: 8n, '!': 32n },
  ReadyToRunInfo: {
    ReadyToRunHeader: 16n,
    CompositeInfo: 40n,
    RuntimeFunctions: 80n,
    NumRuntimeFunctions: 88n,
    EntryPointToMethodDescMap: 432n,
  },
  HashMap: { Buckets: 16n },
  MethodDesc: { Flags3AndTokenRemainder: 0n, ChunkIndex: 2n, Flags: 6n },
  MethodDescChunk: { MethodTable: 0n, FlagsAndTokenRange: 18n, '!': 24n },
  DynamicMethodDesc: { MethodName: 24n },
  MethodTable: { Module: 24n },
  Module: { PEAssembly: 272n, ReadyToRunInfo: 1152n },
  PEAssembly: { PEImage: 8n },
  PEImage: { Path: 0n, LoadedImageLayout: 120n },
  PEImageLayout: { Base: 8n, Size: 16n, Flags: 20n },
  SString: { Size: 0n, Flags: 8n, Buffer: 16n },
  ThreadStore: { FirstThreadLink: 160n },
  Thread: { Frame: 16n, OSId: 424n, LinkNext: 232n, HijackedReturnAddress: 280n, HijackedSlot: 288n },
  Frame: { Next: 8n },
  InlinedCallFrame: { Datum: 16n, CallSiteSP: 32n, CallerReturnAddress: 40n, CalleeSavedFP: 48n },
};

/** `!` is a type's size. */
export type Offsets = typeof OFFSETS_8;

export interface Layout {
  offsets: Offsets;
  /** Which entry of `g_dacTable` leads to the list of threads, unless the contract descriptor tells. */
  threadStoreEntry: number;
  /** How a method's map from native to IL offsets is written. */
  bounds: 'nibbles' | 'bits';
}

const V8: Layout = { offsets: OFFSETS_8, threadStoreEntry: 16, bounds: 'nibbles' };

const V9: Layout = {
  ...V8,
  offsets: {
    ...V8.offsets,
    DynamicMethodDesc: { MethodName: 32n },
    Module: { PEAssembly: 280n, ReadyToRunInfo: 984n },
    Thread: { Frame: 8n, OSId: 296n, LinkNext: 112n, HijackedReturnAddress: 152n, HijackedSlot: 160n },
    InlinedCallFrame: { Datum: 16n, CallSiteSP: 24n, CallerReturnAddress: 32n, CalleeSavedFP: 40n },
  },
};

const V10: Layout = {
  offsets: {
    ...V9.offsets,
    PatchpointInfo: { LocalCount: 16n, '!': 40n },
    ReadyToRunInfo: { ...V9.offsets.ReadyToRunInfo, EntryPointToMethodDescMap: 360n },
    Module: { PEAssembly: 216n, ReadyToRunInfo: 704n },
    PEImage: { Path: 0n, LoadedImageLayout: 128n },
    ThreadStore: { FirstThreadLink: 88n },
  },
  threadStoreEntry: 15,
  bounds: 'bits',
};

export const VERSIONS: Record<number, Layout | undefined> = { 8: V8, 9: V9, 10: V10 };
