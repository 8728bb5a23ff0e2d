/** Recognises the V8 in a process. */
import type { Target } from '../../api';
import { LAYOUTS, MARKER_SYMBOLS, TYPE_SYMBOLS, type Layout } from './layouts';

export type TypeName = keyof typeof TYPE_SYMBOLS;

export type Marker = keyof typeof MARKER_SYMBOLS;

export interface Build {
  layout: Layout;
  /** The file that holds V8. */
  module: string;
  /** V8's precompiled code, which has no unwind tables. */
  builtins: { start: bigint; end: bigint };
  /** Three rows, for the three operand widths, of each bytecode's length. */
  bytecodeSizes: bigint;
  types: Record<TypeName, number>;
  /** What a frame of WebAssembly has in place of a context. */
  markers: Record<Marker, bigint>;
}

/** Its message completes "this is …". */
export class UnsupportedBuild extends Error {}

const VERSION = { part: (name: string) => `_ZN2v88internal7Version6${name}_E` };
const BUILTINS = 'v8_Default_embedded_blob_code_';
const BYTECODE_SIZES = '_ZN2v88internal11interpreter9Bytecodes14kBytecodeSizesE';

export function recognise(target: Target): Build {
  const address = (name: string): bigint => {
    const found = target.symbol(name);
    if (found === undefined) throw new UnsupportedBuild(`a V8 that lacks the symbol ${name}, as stripped builds do`);
    return found;
  };
  const constant = (name: string): number => target.readI32(address(name));

  if (target.architecture !== 'x86-64') throw new UnsupportedBuild(`V8 on ${target.architecture}`);
  const version = ['major', 'minor'].map((name) => constant(VERSION.part(name))).join('.');
  const layout = LAYOUTS[version];
  if (!layout) throw new UnsupportedBuild(`V8 ${version}`);
  if (constant('v8dbg_TaggedSize') !== 8) throw new UnsupportedBuild('a V8 with pointer compression');
  if (constant('v8dbg_class_JSFunction__shared__SharedFunctionInfo') !== layout.function.shared) {
    throw new UnsupportedBuild(`a V8 ${version} that is built unlike Node's`);
  }

  const start = address(BUILTINS);
  const types = Object.entries(TYPE_SYMBOLS).map(([name, symbol]) => [name, constant(`v8dbg_type_${symbol}_TYPE`)]);
  const marker = (symbol: string): bigint => BigInt(constant(`v8dbg_frametype_${symbol}Frame`) << 1);
  const markers = Object.entries(MARKER_SYMBOLS).map(([name, symbol]) => [name, marker(symbol)]);
  return {
    layout,
    module: target.moduleAt(start)?.path ?? '',
    builtins: { start, end: start + BigInt(constant(`${BUILTINS}size_`)) },
    bytecodeSizes: address(BYTECODE_SIZES),
    types: Object.fromEntries(types) as Build['types'],
    markers: Object.fromEntries(markers) as Build['markers'],
  };
}

export function supportedVersions(): string {
  return `Node ${Object.values(LAYOUTS)
    .map((layout) => layout?.node)
    .join(', ')} on x86-64`;
}
