/** What `detect` learns of the V8 in a process. */
import type { Processor } from './processors/processor';
import type { KIND_SYMBOLS, Layout, MARKER_SYMBOLS, TYPE_SYMBOLS } from './versions';

export type TypeName = keyof typeof TYPE_SYMBOLS;

export type ObjectKind = keyof typeof KIND_SYMBOLS;

export type Marker = keyof typeof MARKER_SYMBOLS;

export interface Build {
  layout: Layout;
  processor: Processor;
  /** The file that holds V8. */
  module: string;
  /** V8's precompiled code, which has no unwind tables. */
  builtins: { start: bigint; end: bigint };
  /** Three rows, for the three operand widths, of each bytecode's length. */
  bytecodeSizes: bigint;
  types: Record<TypeName, number>;
  /** By type. They are looked up when first needed, which spares the first stop that time. */
  kinds(): Map<number, ObjectKind>;
  /** What a frame of WebAssembly has in place of a context. */
  markers: Record<Marker, bigint>;
}
