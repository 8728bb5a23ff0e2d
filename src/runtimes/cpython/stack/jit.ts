/** Notices that a thread was stopped in code from CPython's JIT. */
import type { Frame } from '../../../api';
import type { Python } from '../detect';

const C_LIBRARY = /\/lib[cm][.-][^/]*$/;

/**
 * That code stores a frame's place only before a call that could look at it. So the line is exact under an extension or
 * another Python frame, and may be an earlier one in the code itself or in a helper such as the allocator.
 */
export class JitWatch {
  private isInnermost = true;
  private calleeIsJitCode = false;

  constructor(private readonly python: Python) {}

  static mayBeJitCode({ module, name, nativeName = name }: Frame): boolean {
    return module === undefined || nativeName.startsWith('py::jit');
  }

  /** Takes each native frame in turn. For a run of the loop, it gives the reason to doubt its innermost line. */
  pass(frame: Frame, isRun: boolean): string | undefined {
    const doubt = isRun && this.isInnermost && this.calleeIsJitCode ? 'in JIT code' : undefined;
    const isJitCode = JitWatch.mayBeJitCode(frame);
    const isHelper = frame.module === this.python.module || C_LIBRARY.test(frame.module ?? '');
    if (isRun || !(isJitCode || isHelper)) this.isInnermost = false;
    if (isJitCode) this.calleeIsJitCode = true;
    return doubt;
  }
}
