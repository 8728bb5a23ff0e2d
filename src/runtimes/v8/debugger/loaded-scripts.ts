/** The scripts of one thread: where a file's line is in them, and which line a position stands for. */
import { realpathSync } from 'node:fs';
import { resolve } from 'node:path';
import type { FrameSource, GuestBreakpoint } from '../../../api';
import type { RuntimeSettings } from '../../builtin';
import { pathOf } from '../source/files';
import { SourceMap } from '../source/source-map';
import type { LoadedScript, Place, Position } from './messages';

function realPath(path: string): string {
  try {
    return realpathSync.native(path);
  } catch {
    return path;
  }
}

class Script {
  private readonly path: string;
  private real: string | undefined;
  private mapping: { map: SourceMap | undefined; sources: Map<string, string> } | undefined;

  constructor(
    readonly facts: LoadedScript,
    private readonly settings: RuntimeSettings,
  ) {
    this.path = resolve(settings.cwd, pathOf(facts.url) ?? facts.url);
  }

  /** Loaders such as tsx give a script the name of its original, so the map is asked first. */
  positionOf({ path, line }: GuestBreakpoint): Position | 'no code' | undefined {
    // Reading the maps of all packages would delay each start.
    const mayBeMapped = !isInPackage(this.path) || isInPackage(path);
    const source = mayBeMapped ? this.readMap().sources.get(path) : undefined;
    if (source === undefined)
      return path === (this.real ??= realPath(this.path)) ? { line: line - 1, column: 0 } : undefined;
    const found = this.readMap().map?.generatedFor(source, line);
    if (!found) return 'no code';
    return {
      line: found.line - 1 + this.facts.line,
      column: found.column + (found.line === 1 ? this.facts.column : 0),
    };
  }

  /** `undefined` for code that a compiler has added, which has no original. */
  sourceAt({ line, column }: Position): FrameSource | undefined {
    const { map, sources } = this.readMap();
    const inText = {
      line: line - this.facts.line + 1,
      column: column - (line === this.facts.line ? this.facts.column : 0),
    };
    const original = map?.sourceAt(inText);
    return original ?? (sources.size > 0 ? undefined : { path: this.path, line: line + 1, column: column + 1 });
  }

  /** The line of a position in a breakpoint's file. */
  lineIn(path: string, position: Position): number | undefined {
    if (!this.mapping?.sources.has(path)) return position.line + 1;
    const source = this.sourceAt(position);
    return source && realPath(source.path) === path ? source.line : undefined;
  }

  private readMap(): NonNullable<Script['mapping']> {
    if (this.mapping) return this.mapping;
    const { map: url } = this.facts;
    const map = url === undefined ? undefined : SourceMap.at(url, this.path, true, this.settings.sourceRoots);
    const sources = new Map(map?.files().map(({ source, path }) => [realPath(path), source]));
    return (this.mapping = { map, sources });
  }
}

const isInPackage = (path: string): boolean => path.includes('/node_modules/');

export class LoadedScripts {
  private readonly scripts = new Map<string, Script>();
  /** By breakpoint: how many of the scripts it has been looked for in. */
  private searched = new Map<number, number>();

  constructor(private readonly settings: RuntimeSettings) {}

  add(scripts: LoadedScript[]): void {
    for (const facts of scripts) this.scripts.set(facts.id, new Script(facts, this.settings));
  }

  /** The places of breakpoints that no earlier call has given. `onNoCode` hears of those beyond a file's last code. */
  takePlaces(breakpoints: GuestBreakpoint[], onNoCode: (id: number) => void): Place[] {
    const places: Place[] = [];
    for (const breakpoint of breakpoints) {
      const { id } = breakpoint;
      const searched = this.searched.get(id) ?? 0;
      for (const script of searched < this.scripts.size ? [...this.scripts.values()].slice(searched) : []) {
        const position = script.positionOf(breakpoint);
        if (position === 'no code') onNoCode(id);
        else if (position) places.push({ id, script: script.facts.id, ...position });
      }
    }
    this.searched = new Map(breakpoints.map(({ id }) => [id, this.scripts.size]));
    return places;
  }

  lineIn(path: string, script: string, position: Position): number | undefined {
    return this.scripts.get(script)?.lineIn(path, position);
  }

  /** Names the line that the user sees for a position; `undefined` in code that a compiler has added. */
  lineKey(position: Position & { script: string }): string | undefined {
    const script = this.scripts.get(position.script);
    const source = script ? script.sourceAt(position) : { path: position.script, line: position.line + 1 };
    return source && `${source.path}:${source.line}`;
  }

  /** What to open for a position in the script of that name. */
  sourceAt(url: string, position: Position): FrameSource | undefined {
    const path = pathOf(url);
    if (path === undefined) return undefined;
    const script = [...this.scripts.values()].findLast(({ facts }) => pathOf(facts.url) === path);
    return script?.sourceAt(position) ?? { path, line: position.line + 1, column: position.column + 1 };
  }
}
