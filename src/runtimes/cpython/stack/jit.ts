/** Recognises the code that CPython's JIT generates, which the evaluation loop calls directly. */
import { attempt, stubRow, type Frame } from '../../../api';
import { about } from '../about';
import type { Python } from '../detect';
import type { EntryFrameLayout } from '../layouts/layout';
import { untagged } from '../values/objects';
import { FrameReader } from './frames';

const C_LIBRARY = /\/lib[cm][.-][^/]*$/;
/** A trace, and the shim that enters it. */
const MAX_JIT_FRAMES = 2;
/** A trace runs the calls that it has inlined, so it may have begun some frames further out. */
const MAX_INLINED = 8;

/** 3.15 tells gdb of its code; the earlier versions leave it nameless. */
export function mayBeJitCode({ module, name, nativeName = name }: Frame): boolean {
  return module === undefined || nativeName.startsWith('py::jit');
}

/**
 * JIT code stores a frame's place only before a call that could look at it. So the line is exact under an extension or
 * another Python frame, and may be an earlier one in the code itself or in a helper such as the allocator.
 */
export class JitWatch {
  private isInnermost = true;
  private hasSeenJitCode = false;

  constructor(private readonly python: Python) {}

  /** Takes each native frame in turn that is no run of the loop. */
  pass(frame: Frame): void {
    if (mayBeJitCode(frame)) this.hasSeenJitCode = true;
    else if (frame.module !== this.python.module && !C_LIBRARY.test(frame.module ?? '')) this.isInnermost = false;
  }

  /** At a run of the loop: the reason to doubt its innermost line, if there is one. */
  takeDoubt(): string | undefined {
    const doubt = this.isInnermost && this.hasSeenJitCode ? 'in JIT code' : undefined;
    this.isInnermost = false;
    return doubt;
  }
}

/** Names and dims the rows of JIT code, which stand right before a Python row. */
export function* nameJitCode(rows: Iterable<Frame>, python: Python<EntryFrameLayout>): Generator<Frame, void> {
  const waiting: Frame[] = [];
  for (const row of rows) {
    if (!row.guest && row.hint !== 'label' && mayBeJitCode(row) && /^(\?\?|py::jit)/.test(row.nativeName ?? '')) {
      if (waiting.push(row) > MAX_JIT_FRAMES) yield* waiting.splice(0, 1);
      continue;
    }
    const isJitCode = waiting.length > 0 && row.guest?.runtime === about.name && hasTraces(row, python);
    for (const one of waiting.splice(0)) yield isJitCode ? stubRow(one, '[Python JIT code]') : one;
    yield row;
  }
  yield* waiting;
}

/** Without any, the loop has called generated code of the user's own. */
function hasTraces({ guest }: Frame, python: Python<EntryFrameLayout>): boolean {
  const { target, layout } = python;
  const search = (): boolean => {
    let count = 0;
    for (const record of new FrameReader(python).chain(guest?.handle as bigint)) {
      if (record.owner >= layout.frameOwner.entry || ++count > MAX_INLINED) break;
      if (layout.codeTraces.at(target, untagged(python, record.code)).executors) return true;
    }
    return false;
  };
  return attempt(search) ?? false;
}
