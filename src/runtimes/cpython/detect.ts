/** Finds CPython in a process, and chooses the layout for its version. */
import { attempt, Unsupported, type Target } from '../../api';
import type { RuntimeSettings } from '../builtin';
import { layoutFromTable } from './layouts/debug-offsets';
import type { Layout } from './layouts/layout';
import { PROCESSORS, type Processor } from './processors';
import { VERSIONS } from './versions';

/** The CPython of one process. */
export interface Python<Kind extends Layout = Layout> {
  target: Target;
  settings: RuntimeSettings;
  layout: Kind;
  processor?: Processor;
  /** `_PyRuntime`. */
  runtime: bigint;
  /** `PyCode_Type`. */
  codeType: bigint;
  /** The first instruction of the evaluation loop. */
  loop: bigint;
  /** The path of the program or library that holds the interpreter. */
  module?: string;
}

interface Version {
  /** Major and minor. */
  series: string;
  name: string;
}

const FINAL_RELEASE = 0xf;

export function detectPython(target: Target, settings: RuntimeSettings): Python | Unsupported | undefined {
  const loop = target.symbol('_PyEval_EvalFrameDefault') ?? target.symbol('PyEval_EvalFrameEx');
  const codeType = target.symbol('PyCode_Type');
  if (loop === undefined || codeType === undefined) return undefined;
  if (target.pointerSize !== 8) return new Unsupported('a 32-bit Python');

  const version = readVersion(target);
  if (!version || version instanceof Unsupported) return version;
  const row = VERSIONS[version.series];
  const runtime = target.symbol('_PyRuntime');
  if (!row || runtime === undefined) return new Unsupported(version.name);

  const otherBuild = new Unsupported(`a build of ${version.name} with another layout of objects`);
  // A program's own copy of the runtime stays zero until the loader has filled it.
  if ('positions' in row && target.readU64(runtime) === 0n) return undefined;
  const layout = 'positions' in row ? attempt(() => layoutFromTable(target, runtime, row)) : row;
  if (!layout) return otherBuild;
  const codeSize = layout.type.at(target, codeType).basicSize;
  if (codeSize === 0n) return undefined;
  if (codeSize !== BigInt(layout.codeSize)) return otherBuild;
  const [processor, module] = [PROCESSORS[target.architecture], target.moduleAt(loop)?.path];
  return { target, settings, layout, processor, runtime, codeType, loop, module };
}

function readVersion(target: Target): Version | Unsupported | undefined {
  const address = target.symbol('Py_Version');
  if (address === undefined) {
    // That variable came with 3.11, and this function with 3.10.
    const isThreeTen = target.symbol('Py_IsNone') !== undefined;
    return isThreeTen ? { series: '3.10', name: 'Python 3.10' } : new Unsupported('a Python older than 3.10');
  }
  const version = Number(target.readU64(address) & 0xffff_ffffn);
  // A program's own copy of this stays zero until the loader has filled it.
  if (version === 0) return undefined;
  const series = `${version >>> 24}.${(version >> 16) & 0xff}`;
  const name = `Python ${series}.${(version >> 8) & 0xff}`;
  return ((version >> 4) & 0xf) === FINAL_RELEASE ? { series, name } : new Unsupported(`a pre-release of ${name}`);
}
