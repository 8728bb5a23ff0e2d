/** Puts Python's frames above the native frames that run them. */
import type { Frame, FrameSource, Target } from '../../api';
import { findScript, isGuestRow, labelAt, rowAt } from '../interpreter-rows';
import type { RuntimeSettings } from '../runtime';
import { Activations, type Activation } from './activations';
import { editorColumn } from './columns';
import type { Python } from './detect';
import { FrameReader, type PythonFrame } from './frames';
import { CALLEE_SAVED } from './layout';
import { globalText, variablesOf } from './locals';
import { isPlumbing } from './plumbing';

/** The loop's frame takes some hundred bytes. A far wider gap to the caller spans two stacks. */
const MAX_NATIVE_FRAME = 1n << 16n;
const IMPORT_MACHINERY = /^<frozen (importlib\.|zipimport>|runpy>)/;

export class PythonStack {
  private readonly activations: Activations;
  private readonly reader: FrameReader;
  /** An activation whose link cannot be trusted. The next one has a native frame of the same shape. */
  private unlinked: { activation: Activation; size: bigint; offset: bigint } | undefined;

  constructor(
    private readonly python: Python,
    private readonly settings: RuntimeSettings,
    private readonly target: Target,
  ) {
    this.activations = new Activations(python, target);
    this.reader = new FrameReader(python, target);
  }

  *decorate(frames: Iterable<Frame>): Generator<Frame, void> {
    // A frame's part of the stack ends where its caller's begins, so the interpreter's frames wait for the next.
    let waiting: Frame | undefined;
    let last: Frame | undefined;
    // Only a frame that has called nothing, or was stopped by a signal, can be in the middle of its prologue.
    let interrupted = true;
    for (const frame of frames) {
      if (waiting) {
        yield* this.withPythonFrames(waiting, frame.sp, interrupted);
        [waiting, interrupted] = [undefined, false];
      }
      last = frame;
      if (isGuestRow(frame)) {
        yield frame;
      } else if (frame.module === this.python.module && frame.kind === 'normal') {
        waiting = frame;
      } else {
        if (frame.kind !== 'inline') interrupted = frame.kind === 'signal' || frame.kind === 'dummy';
        yield this.fold(frame);
      }
    }
    if (waiting) yield this.fold(waiting);
    if (last) yield* this.beyondNativeStack(last);
  }

  private *withPythonFrames(native: Frame, callerSp: bigint, interrupted: boolean): Generator<Frame, void> {
    const { activations, reader, target } = this;
    const size = callerSp - native.sp;
    if (size === this.unlinked?.size) {
      const activation = { ...this.unlinked.activation, cframe: native.sp + this.unlinked.offset };
      if (reader.probe(reader.currentFrame(activation), activation)) {
        activations.resumeAt(activation);
        this.unlinked = undefined;
      }
    }

    const activation = size <= MAX_NATIVE_FRAME ? activations.takeWithin(native.sp, callerSp) : undefined;
    if (activation) {
      const registers = (): bigint[] =>
        (CALLEE_SAVED[target.architecture] ?? []).flatMap((name) => native.register(name) ?? []);
      const first = interrupted ? reader.interruptedFrame(activation, registers) : reader.currentFrame(activation);
      if (first === undefined) {
        activations.resumeAt({ ...activation, cframe: 0n });
        this.unlinked = { activation, size, offset: activation.cframe - native.sp };
        yield labelAt(native, 'Python frames may be missing here: they are not known at this instruction');
      } else {
        yield* this.rowsOf(first, activation, native);
      }
    }
    yield this.fold(native);
  }

  /** Python's chain survives what stops gdb, such as an extension that overwrites its return address. */
  private *beyondNativeStack(last: Frame): Generator<Frame, void> {
    let isFirst = true;
    for (const activation of this.activations.takeAbove(last.sp)) {
      if (isFirst) yield labelAt(last, 'Native frames are missing from here on');
      isFirst = false;
      yield* this.rowsOf(this.reader.currentFrame(activation), activation, last);
    }
  }

  private *rowsOf(first: bigint, activation: Activation, native: Frame): Generator<Frame, void> {
    for (const frame of this.reader.framesFrom(first, activation)) {
      if (frame === 'damaged') {
        yield labelAt(native, 'Python frames are missing here: their memory is damaged');
        return;
      }
      yield rowAt(native, {
        name: `[py] ${frame.name}${frame.approximate ? ' (line uncertain)' : ''}`,
        language: 'python',
        source: this.sourceOf(frame),
        hint: IMPORT_MACHINERY.test(frame.file) ? 'subtle' : undefined,
        variables: () => variablesOf(frame, this.target),
      });
    }
  }

  private sourceOf(frame: PythonFrame): FrameSource {
    const { file, line, column } = frame;
    const { settings, target } = this;
    const inFile = (path: string): FrameSource => ({
      path,
      line,
      column: column && editorColumn(path, line, column, target),
    });
    if (file && !/^<.*>$/.test(file)) return inFile(findScript(file, settings, target));
    const original = file.startsWith('<frozen ')
      ? target.cached(`python ${file}`, () => globalText(frame, '__file__', target))
      : undefined;
    if (original) return inFile(original);
    const content = (): string =>
      `${'\n'.repeat(Math.min(line, 1e6) - 1)}# Python does not keep the text of ${file}.\n`;
    return { path: file || '<unnamed>', line, content };
  }

  private fold(frame: Frame): Frame {
    return isPlumbing(frame, this.python) ? { ...frame, hint: 'subtle' } : frame;
  }
}
