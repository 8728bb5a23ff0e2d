/** Finds CPython in a process, and decides whether its layout is the one that we know. */
import type { Target } from '../../api';
import { attempt } from '../damage';
import { CODE, SUPPORTED_VERSION, TYPE } from './layout';

export interface Python {
  /** `_PyRuntime`. */
  runtime: bigint;
  /** `PyCode_Type`. */
  codeType: bigint;
  /** The path of the program or library that holds the interpreter. */
  module?: string;
}

const FINAL_RELEASE = 0xf;

/** Before libpython is loaded, a program has stubs for the functions that it calls, but none calls the loop itself. */
export function findEvaluationLoop(target: Target): bigint | undefined {
  return target.symbol('_PyEval_EvalFrameDefault') ?? target.symbol('PyEval_EvalFrameEx');
}

/** `unsupported` completes the phrase "this is …". */
export function detectPython(target: Target): Python | { unsupported: string } | undefined {
  const loop = findEvaluationLoop(target);
  const codeType = loop === undefined ? undefined : target.symbol('PyCode_Type');
  if (loop === undefined || codeType === undefined) return undefined;

  const versionAddress = target.symbol('Py_Version');
  const runtime = target.symbol('_PyRuntime');
  if (versionAddress === undefined || runtime === undefined) return { unsupported: 'a Python older than 3.11' };
  if (target.pointerSize !== 8) return { unsupported: 'a 32-bit Python' };
  const version = attempt(() => target.readU32(versionAddress));
  const codeSize = attempt(() => target.readU64(codeType + TYPE.basicSize));
  // A program's own copies of these stay zero until the loader has filled them.
  if (!version || codeSize === undefined) return undefined;

  const [major, minor, micro] = [version >>> 24, (version >> 16) & 0xff, (version >> 8) & 0xff];
  const name = `Python ${major}.${minor}.${micro}`;
  if (major !== SUPPORTED_VERSION.major || minor !== SUPPORTED_VERSION.minor) return { unsupported: name };
  if (((version >> 4) & 0xf) !== FINAL_RELEASE) return { unsupported: `a pre-release of ${name}` };
  if (codeSize !== CODE.instructions) return { unsupported: `a build of ${name} with another layout of objects` };
  return { runtime, codeType, module: target.moduleAt(loop)?.path };
}
