/** Finds CPython in a process, and chooses the layout for its version. */
import { Unsupported, type Target } from '../../api';
import type { RuntimeSettings } from '../builtin';
import { PROCESSORS, type Processor } from './processors';
import { VERSIONS, type Layout } from './versions';

/** The CPython of one process. */
export interface Python {
  target: Target;
  settings: RuntimeSettings;
  layout: Layout;
  processor?: Processor;
  /** `_PyRuntime`. */
  runtime: bigint;
  /** `PyCode_Type`. */
  codeType: bigint;
  /** The path of the program or library that holds the interpreter. */
  module?: string;
}

const FINAL_RELEASE = 0xf;

export function detectPython(target: Target, settings: RuntimeSettings): Python | Unsupported | undefined {
  const loop = target.symbol('_PyEval_EvalFrameDefault') ?? target.symbol('PyEval_EvalFrameEx');
  const codeType = target.symbol('PyCode_Type');
  if (loop === undefined || codeType === undefined) return undefined;

  const versionAddress = target.symbol('Py_Version');
  const runtime = target.symbol('_PyRuntime');
  if (versionAddress === undefined || runtime === undefined) return new Unsupported('a Python older than 3.11');
  if (target.pointerSize !== 8) return new Unsupported('a 32-bit Python');
  const version = Number(target.readU64(versionAddress) & 0xffff_ffffn);
  // A program's own copy of this stays zero until the loader has filled it.
  if (version === 0) return undefined;

  const [major, minor, micro] = [version >>> 24, (version >> 16) & 0xff, (version >> 8) & 0xff];
  const name = `Python ${major}.${minor}.${micro}`;
  const layout = VERSIONS[`${major}.${minor}`];
  if (!layout) return new Unsupported(name);
  if (((version >> 4) & 0xf) !== FINAL_RELEASE) return new Unsupported(`a pre-release of ${name}`);
  const codeSize = layout.type.at(target, codeType).basicSize;
  if (codeSize === 0n) return undefined;
  if (codeSize !== layout.code.offsetOf(target, 'instructions'))
    return new Unsupported(`a build of ${name} with another layout of objects`);
  const [processor, module] = [PROCESSORS[target.architecture], target.moduleAt(loop)?.path];
  return { target, settings, layout, processor, runtime, codeType, module };
}
