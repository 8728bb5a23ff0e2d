/** From places in a script to those in the files that it was compiled from. */
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import {
  AnyMap,
  decodedMappings,
  originalPositionFor,
  sourceContentFor,
  type TraceMap,
} from '@jridgewell/trace-mapping';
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

/** Bundlers name sources like webpack://project/./src/main.ts. */
const relativePart = (source: string): string => source.replace(/^[\w-]+:\/\/[^/]*\//, '');

export class SourceMap {
  /** `undefined` if the script names no map, or one that cannot be read. Nothing is fetched from a network. */
  static load(text: string, path: string, allowFile: boolean, roots: string[]): SourceMap | undefined {
    const reference = magicComment(text, 'sourceMappingURL');
    return reference === undefined ? undefined : SourceMap.at(reference, path, allowFile, roots);
  }

  /** The map that the script at `path` names by `reference`. */
  static at(reference: string, path: string, allowFile: boolean, roots: string[]): SourceMap | undefined {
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
    const path = this.fileOf(source);
    if (path) return { path, line, column: column + 1 };
    const content = sourceContentFor(this.map, source);
    return content
      ? { path: pathOf(source) ?? relativePart(source), line, column: column + 1, content: () => content }
      : undefined;
  }

  /** The originals that are on disk, each with the map's name for it. */
  files(): { source: string; path: string }[] {
    return this.map.resolvedSources.flatMap((source) => {
      const path = this.fileOf(source);
      return path === undefined ? [] : [{ source, path }];
    });
  }

  /** Where the code of an original's line begins, or that of the next line that has some. */
  generatedFor(source: string, line: number): LineAndColumn | undefined {
    const wanted = this.map.resolvedSources.indexOf(source);
    let best: { generated: LineAndColumn; original: LineAndColumn } | undefined;
    for (const [index, segments] of decodedMappings(this.map).entries()) {
      for (const [column, from, row = -1, originalColumn = 0] of segments) {
        if (from !== wanted || row + 1 < line) continue;
        if (best && (row + 1 - best.original.line || originalColumn - best.original.column) >= 0) continue;
        best = { generated: { line: index + 1, column }, original: { line: row + 1, column: originalColumn } };
      }
    }
    return best?.generated;
  }

  private fileOf(source: string): string | undefined {
    const named = pathOf(source);
    return (named ? [named] : this.roots.map((root) => join(root, relativePart(source)))).find(isFile);
  }

  nameAt(generated: LineAndColumn): string | undefined {
    return originalPositionFor(this.map, generated).name ?? undefined;
  }
}
