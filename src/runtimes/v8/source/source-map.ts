/** From places in a script to those in the files that it was compiled from. */
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { AnyMap, originalPositionFor, sourceContentFor, type TraceMap } from '@jridgewell/trace-mapping';
import type { FrameSource } from '../../../api';
import { isFile, pathOf, readText } from './files';

export interface LineAndColumn {
  /** Counted from 1. */
  line: number;
  /** Counted from 0. */
  column: number;
}

const INLINE = /^data:[^,]*?(;base64)?,(.*)$/;

/** The value of the last comment such as `//# sourceURL=…`. */
export function magicComment(text: string, name: string): string | undefined {
  const mark = `//# ${name}=`;
  const at = text.lastIndexOf(mark);
  return at < 0 ? undefined : /^([^\s'"`]+)[ \t]*$/m.exec(text.slice(at + mark.length).split('\n', 1)[0] ?? '')?.[1];
}

export class SourceMap {
  /** `undefined` if the script names no map, or one that cannot be read. Nothing is fetched from a network. */
  static load(text: string, path: string, allowFile: boolean, roots: string[]): SourceMap | undefined {
    const reference = magicComment(text, 'sourceMappingURL');
    if (reference === undefined) return undefined;
    try {
      const script = pathToFileURL(path);
      const [, base64, data] = INLINE.exec(reference) ?? [];
      const url = data === undefined ? new URL(reference, script) : script;
      const fromFile = (): string | undefined => (allowFile ? readText(pathOf(url.href) ?? '') : undefined);
      const json =
        data === undefined ? fromFile() : base64 ? Buffer.from(data, 'base64').toString() : decodeURIComponent(data);
      if (json === undefined) return undefined;
      const map = new SourceMap(new AnyMap(json, url.href), roots);
      // The mappings are decoded at the first question, and may turn out to be malformed.
      map.sourceAt({ line: 1, column: 0 });
      return map;
    } catch {
      return undefined;
    }
  }

  private constructor(
    private readonly map: TraceMap,
    private readonly roots: string[],
  ) {}

  /** `undefined` where there is no original, or no text for it. */
  sourceAt(generated: LineAndColumn): FrameSource | undefined {
    const { source, line, column } = originalPositionFor(this.map, generated);
    if (!source || !(line > 0 && column >= 0)) return undefined;
    const named = pathOf(source);
    // Bundlers name sources like webpack://project/./src/main.ts.
    const relative = source.replace(/^[\w-]+:\/\/[^/]*\//, '');
    const path = (named ? [named] : this.roots.map((root) => join(root, relative))).find(isFile);
    if (path) return { path, line, column: column + 1 };
    const content = sourceContentFor(this.map, source);
    return content ? { path: named ?? relative, line, column: column + 1, content: () => content } : undefined;
  }

  nameAt(generated: LineAndColumn): string | undefined {
    return originalPositionFor(this.map, generated).name ?? undefined;
  }
}
