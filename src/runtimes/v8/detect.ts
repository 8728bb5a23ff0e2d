/** Recognises the V8 in a process, and chooses the layout and the processor for it. */
import { Unsupported, type Target } from '../../api';
import type { RuntimeSettings } from '../builtin';
import type { Build, ObjectKind } from './build';
import { CodeMap } from './code/code-map';
import { Heap } from './heap/heap';
import { PROCESSORS } from './processors';
import { Scripts } from './source/scripts';
import { KIND_SYMBOLS, MARKER_SYMBOLS, TYPE_SYMBOLS, VERSIONS } from './versions';

/** The V8 of one process. */
export interface V8 {
  heap: Heap;
  codes: CodeMap;
  scripts: Scripts;
}

const BUILTINS = 'v8_Default_embedded_blob_code_';
const BYTECODE_SIZES = '_ZN2v88internal11interpreter9Bytecodes14kBytecodeSizesE';

/** Its message is the symbol's name. */
class MissingSymbol extends Error {}

export function detectV8(target: Target, settings: RuntimeSettings): V8 | Unsupported {
  try {
    const build = readBuild(target);
    if (build instanceof Unsupported) return build;
    // gdb cannot be asked this for the first time while it unwinds a frame again.
    target.mappings();
    const heap = new Heap(target, build);
    return { heap, codes: new CodeMap(heap), scripts: new Scripts(heap, settings) };
  } catch (error) {
    if (!(error instanceof MissingSymbol)) throw error;
    return new Unsupported(`a V8 that lacks the symbol ${error.message}, as stripped builds do`);
  }
}

function readBuild(target: Target): Build | Unsupported {
  const address = (name: string): bigint => {
    const found = target.symbol(name);
    if (found === undefined) throw new MissingSymbol(name);
    return found;
  };
  const constant = (name: string): number => target.readI32(address(name));

  const processor = PROCESSORS[target.architecture];
  if (!processor) return new Unsupported(`V8 on ${target.architecture}`);
  const version = ['major', 'minor'].map((part) => constant(`_ZN2v88internal7Version6${part}_E`)).join('.');
  const layout = VERSIONS[version];
  if (!layout) return new Unsupported(`V8 ${version}`);
  if (constant('v8dbg_TaggedSize') !== 8) return new Unsupported('a V8 with pointer compression');
  if (constant('v8dbg_class_JSFunction__shared__SharedFunctionInfo') !== layout.function.shared)
    return new Unsupported(`a V8 ${version} that is built unlike Node's`);

  const start = address(BUILTINS);
  const types = Object.entries(TYPE_SYMBOLS).map(([name, symbol]) => [name, constant(`v8dbg_type_${symbol}_TYPE`)]);
  const marker = (symbol: string): bigint => BigInt(constant(`v8dbg_frametype_${symbol}Frame`) << 1);
  const markers = Object.entries(MARKER_SYMBOLS).map(([name, symbol]) => [name, marker(symbol)]);
  let kinds: Map<number, ObjectKind> | undefined;
  return {
    layout,
    processor,
    module: target.moduleAt(start)?.path ?? '',
    builtins: { start, end: start + BigInt(constant(`${BUILTINS}size_`)) },
    bytecodeSizes: address(BYTECODE_SIZES),
    types: Object.fromEntries(types) as Build['types'],
    kinds: () => (kinds ??= readKinds(target)),
    markers: Object.fromEntries(markers) as Build['markers'],
  };
}

/** A version lacks the symbols of the types that it does not have. */
function readKinds(target: Target): Map<number, ObjectKind> {
  const kinds = new Map<number, ObjectKind>();
  for (const [kind, symbols] of Object.entries(KIND_SYMBOLS)) {
    for (const symbol of symbols) {
      const address = target.symbol(`v8dbg_type_${symbol}_TYPE`);
      if (address !== undefined) kinds.set(target.readI32(address), kind as ObjectKind);
    }
  }
  return kinds;
}
