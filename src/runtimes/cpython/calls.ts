/** What the row of a Python frame shows. */
import { untilDamaged, type FrameSource, type Gap, type GuestCall } from '../../api';
import { findScript } from '../scripts';
import { editorColumn } from './columns';
import type { Python } from './detect';
import type { PythonFrame } from './stack/locations';
import { globalsOf, globalText, localsOf } from './values/locals';

const IMPORT_MACHINERY = /^<frozen (importlib\.|zipimport>|runpy>)/;

export function* describeCalls(frames: Iterable<PythonFrame>, python: Python): Generator<GuestCall | Gap, void> {
  for (const frame of untilDamaged(() => frames, 'damaged' as const))
    yield frame === 'damaged' ? frame : describeCall(frame, python);
}

export function describeCall(frame: PythonFrame, python: Python): GuestCall {
  return {
    name: frame.name,
    handle: frame.address,
    doubt: frame.approximate,
    source: sourceOf(frame, python),
    hint: IMPORT_MACHINERY.test(frame.file) ? 'subtle' : undefined,
    variables: localsOf(frame, python),
    scopes: [{ name: 'Globals', variables: globalsOf(frame, python) }],
  };
}

function sourceOf(frame: PythonFrame, python: Python): FrameSource {
  const { file, line, column } = frame;
  const { settings, target } = python;
  const inFile = (path: string): FrameSource => ({
    path,
    line,
    column: column && editorColumn(path, line, column, target),
  });
  if (file && !/^<.*>$/.test(file)) return inFile(findScript(file, settings, target));
  const original = file.startsWith('<frozen ')
    ? target.cached(`python ${file}`, () => globalText(frame, '__file__', python))
    : undefined;
  if (original) return inFile(original);
  const content = (): string => `${'\n'.repeat(Math.min(line, 1e6) - 1)}# Python does not keep the text of ${file}.\n`;
  return { path: file || '<unnamed>', line, content };
}
