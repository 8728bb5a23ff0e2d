/** The columns of a source file that have code, in all that is loaded. They count as an editor's do, in UTF-16. */
import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { realPath } from '../session/client-paths';
import { isSystemModule, type DebugFiles } from './debug-files';
import type { CodePosition, ModuleLines } from './module-lines';
import type { SourceSearch } from './source-search';

export interface SourcePosition extends CodePosition {
  module: ModuleLines;
}

type ByLine = Map<number, SourcePosition[]>;

/** Loading a module moves it by whole pages, so the rest of an address tells a row from the few others of its line. */
export const inPage = (address: number | bigint): number => Number(BigInt(address) % 4096n);

export class SourceColumns {
  /** By the source's real path. */
  private readonly known = new WeakMap<ModuleLines, Map<string, ByLine>>();

  constructor(
    private readonly files: DebugFiles,
    private readonly search: SourceSearch,
  ) {}

  /** For each function in the order of addresses. A column is 0 if the compiler gave none. */
  positions(source: string, first: number, last = first): SourcePosition[] {
    const path = realPath(source);
    if (!path) return [];
    const modules = this.files.modules.flatMap((one) => (isSystemModule(one) ? [] : (this.files.linesOf(one) ?? [])));
    const found = modules
      .flatMap((module) => [...this.byLine(module, path)])
      .flatMap(([line, positions]) => (line >= first && line <= last ? positions : []));
    const lines = found.length > 0 ? linesOf(path) : [];
    const inEditor = ({ line, column }: CodePosition): number => {
      const bytes = Buffer.from(lines[line - 1] ?? '');
      return column === 0 || column > bytes.length ? column : bytes.toString('utf8', 0, column - 1).length + 1;
    };
    return found.map((position) => ({ ...position, column: inEditor(position) }));
  }

  private byLine(module: ModuleLines, path: string): ByLine {
    const sources = this.known.get(module) ?? new Map<string, ByLine>();
    const byLine = sources.get(path) ?? this.read(module, path);
    this.known.set(module, sources.set(path, byLine));
    return byLine;
  }

  private read(module: ModuleLines, path: string): ByLine {
    const isSame = (file: string): boolean =>
      basename(file) === basename(path) && realPath(this.search.find(file) ?? '/') === path;
    const byLine: ByLine = new Map();
    const begun = new Set<CodePosition['function']>();
    for (const position of module.positionsIn(new Set([...module.files()].filter(isSame)))) {
      // A function's first row is its prologue, in which the arguments are not yet in place.
      const isPrologue = position.address === position.function.start && !begun.has(position.function);
      begun.add(position.function);
      const ofLine = byLine.get(position.line) ?? [];
      if (!isPrologue) byLine.set(position.line, ofLine);
      if (!isPrologue) ofLine.push({ ...position, module });
    }
    return byLine;
  }
}

export function linesOf(path: string): string[] {
  try {
    return readFileSync(path, 'utf8').split('\n');
  } catch {
    return [];
  }
}
