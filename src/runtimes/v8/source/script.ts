/** A script's text as V8 has it, and what to open for a place in it. */
import { resolve } from 'node:path';
import type { FrameSource } from '../../../api';
import type { RuntimeSettings } from '../../builtin';
import { pathOf, readText } from './files';
import { magicComment, SourceMap, type LineAndColumn } from './source-map';

export interface ScriptData {
  id: number;
  /** Empty for `eval`. */
  name: string;
  text: string;
  /** Whether the text was taken from the file of that name. */
  isFromFile: boolean;
  /** Where the text begins in its file, as given to `node:vm`. */
  lineOffset: number;
  columnOffset: number;
}

/** Node blanks out the types of these files, which keeps every position. */
const STRIPPED = /\.[cm]?ts$/;

export class Script {
  readonly text: string;
  /** Whether it is one of Node's own modules. */
  readonly isInternal: boolean;
  private readonly lineStarts: number[];
  private readonly path: string;
  /** Whether the file's lines are those that run. It may have been edited, or transformed as it was loaded. */
  private readonly isOnDisk: boolean;
  private readonly map: SourceMap | undefined;

  constructor(
    private readonly data: ScriptData,
    { cwd, sourceRoots, root = '' }: RuntimeSettings,
  ) {
    const { id, text, lineOffset } = data;
    const name = data.name || magicComment(text, 'sourceURL') || `<eval>/VM${id}.js`;
    this.text = text;
    this.isInternal = name.startsWith('node:');
    this.lineStarts = lineStartsOf(text);
    this.path = pathOf(name) ?? name;

    const path = root + resolve(cwd, this.path);
    const file = data.isFromFile ? text : this.isInternal ? undefined : readText(path);
    const isPart = lineOffset > 0 && !!file?.includes(text);
    this.isOnDisk = file !== undefined && (isPart || this.holds(file));
    // A map beside a file that was built again describes the new build.
    const trustMapFile = this.isOnDisk || file === undefined;
    this.map = this.isInternal ? undefined : SourceMap.load(text, path, trustMapFile, sourceRoots);
  }

  /** `undefined` for an offset outside the text. */
  sourceAt(offset: number): FrameSource | undefined {
    if (offset < 0 || offset > this.text.length) return undefined;
    const inText = this.locate(offset);
    const original = this.map?.sourceAt(inText);
    if (original) return original;

    const { lineOffset, columnOffset } = this.data;
    const line = Math.max(inText.line + lineOffset, 1);
    const column = Math.max(inText.column + (inText.line === 1 ? columnOffset : 0), 0) + 1;
    return { path: this.path, line, column, content: this.isOnDisk ? undefined : () => this.textAtItsLines() };
  }

  /** What a minifier has renamed a function from. `start` is the offset of its parameters. */
  originalName(name: string, start: number): string | undefined {
    const at = start - name.length;
    return name && at >= 0 && this.text.startsWith(name, at) ? this.map?.nameAt(this.locate(at)) : undefined;
  }

  private holds(file: string): boolean {
    const { text, path } = this;
    const at = file === text ? 0 : file === '' ? -1 : text.indexOf(file);
    // Loaders wrap a file in a function.
    if (at >= 0) return this.locate(at).line + this.data.lineOffset === 1;
    if (!STRIPPED.test(path) || text.length < file.length) return false;
    return file.split('').every((character, index) => text[index] === character || /[\s;]/.test(text[index] ?? ''));
  }

  private textAtItsLines(): string {
    const { lineOffset } = this.data;
    return lineOffset >= 0 ? '\n'.repeat(lineOffset) + this.text : this.text.slice(this.lineStarts[-lineOffset]);
  }

  private locate(offset: number): LineAndColumn {
    const starts = this.lineStarts;
    let [low, high] = [0, starts.length];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if ((starts[middle] ?? 0) <= offset) low = middle;
      else high = middle;
    }
    return { line: low + 1, column: offset - (starts[low] ?? 0) };
  }
}

function lineStartsOf(text: string): number[] {
  const starts = [0];
  for (const end = /\r\n?|[\n\u2028\u2029]/g; end.test(text);) starts.push(end.lastIndex);
  return starts;
}
