/** Finds the instructions at which line breakpoints stop. */
import { attempt, type GuestBinding, type GuestBreakpoint } from '../../../api';
import { MAX_PATH, realFileOfChunk } from '../../lua-common/chunks';
import { LoadedFile, NO_CODE } from '../../lua-common/loaded-file';
import { isCall } from '../instructions';
import { chunkNameAt } from '../values/objects';
import { prototypeAt, type Prototype } from '../values/prototype';
import type { Debuggee } from './debuggee';
import type { AgentMemory } from './memory';
import type { Site } from './protocol';

/** The sites of the breakpoints. They outlast their functions, which any VM may load again. */
export class Sites {
  private readonly known = new Map<string, Site>();

  constructor(private readonly lua: Debuggee) {}

  get all(): Site[] {
    return [...this.known.values()];
  }

  keepOnly(breakpoints: GuestBreakpoint[]): void {
    for (const [key, site] of this.known) if (!breakpoints.some(({ id }) => id === site.id)) this.known.delete(key);
  }

  /** Adds those in the functions of the last survey. It answers the breakpoints whose file is among them. */
  resolve(memory: AgentMemory, breakpoints: GuestBreakpoint[]): Map<number, GuestBinding> {
    const files = loadedFiles(this.lua, memory, new Set(breakpoints.map(({ path }) => path)));
    const bindings = new Map<number, GuestBinding>();
    for (const breakpoint of breakpoints) {
      const file = files.get(breakpoint.path);
      if (!file) continue;
      const { line, prototypes } = file.codeFrom(breakpoint.line);
      bindings.set(breakpoint.id, prototypes.length ? { line } : { reason: NO_CODE });
      for (const prototype of prototypes)
        for (const position of stopsAmong(prototype, file.positionsOn(prototype, line)))
          this.add(breakpoint, prototype, position);
    }
    return bindings;
  }

  private add({ id, condition, logged = [] }: GuestBreakpoint, prototype: Prototype, position: number): void {
    const { firstLine, length } = prototype;
    const chunkName = prototype.chunkName(MAX_PATH);
    const source = {
      condition: condition ? `return ${condition}` : undefined,
      logged: logged.map((text) => `return ${text}`),
    };
    const key = [id, firstLine, length, position, chunkName.toString('latin1')].join();
    this.known.set(key, { id, firstLine, length, position, chunkName, ...source });
  }
}

function loadedFiles(lua: Debuggee, memory: AgentMemory, wanted: Set<string>): Map<string, LoadedFile<Prototype>> {
  const paths = new Map<bigint, string | undefined>();
  const files = new Map<string, LoadedFile<Prototype>>();
  for (const { prototype: address, source } of wanted.size ? memory.surveyed() : []) {
    if (!paths.has(source)) paths.set(source, realFileOfChunk(lua, chunkNameAt(lua, source)));
    const path = paths.get(source);
    if (path === undefined || !wanted.has(path)) continue;
    // One that the compiler has not finished, or has given up, has arrays of unlike lengths.
    const prototype = attempt(() => prototypeAt(lua, address));
    if (!prototype || attempt(() => prototype.lines().length) !== prototype.length) continue;
    const file = files.get(path) ?? new LoadedFile<Prototype>(onlyDefines, ({ start }) => start);
    file.prototypes.push(prototype);
    files.set(path, file);
  }
  return files;
}

function onlyDefines(prototype: Prototype, positions: number[]): boolean {
  const instructions = positions.flatMap((position) => prototype.instructions()[position] ?? []);
  return instructions.some(({ opcode }) => opcode === 'CLOSURE') && !instructions.some(isCall);
}

/** A line's first instruction, and for the head of a `for` loop also that of each later turn, which follows the body. */
function stopsAmong(prototype: Prototype, positions: number[]): number[] {
  const beginsTurn = (position: number): boolean =>
    ['FORLOOP', 'TFORCALL'].includes(prototype.instruction(position).opcode);
  return positions.filter(
    (position, index) => index === 0 || (positions[index - 1] !== position - 1 && beginsTurn(position)),
  );
}
