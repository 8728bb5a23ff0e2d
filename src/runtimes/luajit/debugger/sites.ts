/** Finds the instructions at which line breakpoints stop. */
import { realpathSync } from 'node:fs';
import { attempt, type GuestBinding, type GuestBreakpoint } from '../../../api';
import { element } from '../../arrays';
import { MAX_SITES } from '../agent-page';
import { fileOf } from '../chunks';
import { Prototype } from '../values/prototype';
import { readWords, type Debuggee } from './debuggee';
import type { AgentMemory } from './memory';

export interface Site {
  prototype: Prototype;
  position: number;
  breakpoints: GuestBreakpoint[];
  /** The position of a site that does not count if it comes right after this one. */
  mutes?: number;
}

export interface Resolution {
  sites: Site[];
  /** By id, for the breakpoints whose file the VM holds. */
  bindings: Map<number, GuestBinding>;
}

const NO_CODE =
  'No function that is in memory has code at this line. What runs only as the file loads is soon discarded.';
const TOO_MANY = `Lua breakpoints can stop at no more than ${MAX_SITES} places.`;

/** The file of a chunk, as breakpoints name it. */
export function realFileOf(lua: Debuggee, chunkName: bigint): string | undefined {
  const file = attempt(() => fileOf(lua, chunkName));
  try {
    return file?.startsWith('/') ? realpathSync(file) : undefined;
  } catch {
    return undefined;
  }
}

/** Works from what the agent's last survey found. */
export function resolve(lua: Debuggee, memory: AgentMemory, breakpoints: GuestBreakpoint[]): Resolution {
  const files = loadedFiles(lua, memory, new Set(breakpoints.map(({ path }) => path)));
  const sites = new Map<bigint, Site>();
  const bindings = new Map<number, GuestBinding>();
  const siteAt = (prototype: Prototype, position: number): Site => {
    const site = sites.get(prototype.addressAt(position)) ?? { prototype, position, breakpoints: [] };
    sites.set(prototype.addressAt(position), site);
    return site;
  };
  for (const breakpoint of breakpoints) {
    const file = files.get(breakpoint.path);
    if (!file) continue;
    const { line, prototypes } = file.codeFrom(breakpoint.line);
    // A line has at most three in a function.
    const isFull = sites.size + 3 * prototypes.length > MAX_SITES;
    const reason = isFull ? TOO_MANY : NO_CODE;
    bindings.set(breakpoint.id, prototypes.length && !isFull ? { line } : { reason });
    for (const prototype of isFull ? [] : prototypes) {
      const { first, turn, lead } = stopsOn(lua, prototype, file.positionsOn(prototype, line));
      siteAt(prototype, first).breakpoints.push(breakpoint);
      if (turn !== undefined) siteAt(prototype, turn).breakpoints.push(breakpoint);
      if (lead !== undefined) siteAt(prototype, lead).mutes = turn;
    }
  }
  return { sites: [...sites.values()], bindings };
}

function loadedFiles(lua: Debuggee, memory: AgentMemory, wanted: Set<string>): Map<string, LoadedFile> {
  const words = readWords(lua, memory.addressOf('prototypes'), 2 * Number(memory.read('prototypeCount')));
  const paths = new Map<bigint, string | undefined>();
  const files = new Map<string, LoadedFile>();
  for (let index = 0; index < words.length; index += 2) {
    const [address = 0n, chunkName = 0n] = [words[index], words[index + 1]];
    if (!paths.has(chunkName)) paths.set(chunkName, realFileOf(lua, chunkName));
    const path = paths.get(chunkName);
    if (path === undefined || !wanted.has(path)) continue;
    const prototype = attempt(() => new Prototype(lua, element(address, 1, lua.layout.prototype.sizeOf(lua.target))));
    if (!prototype || prototype.isStripped) continue;
    const file = files.get(path) ?? new LoadedFile(lua);
    file.prototypes.push(prototype);
    files.set(path, file);
  }
  return files;
}

class LoadedFile {
  readonly prototypes: Prototype[] = [];
  private readonly positions = new Map<Prototype, Map<number, number[]>>();

  constructor(private readonly lua: Debuggee) {}

  /** The first line with code from a line on, and the functions that have it. It never leaves the function around it. */
  codeFrom(start: number): { line: number; prototypes: Prototype[] } {
    for (let line = start; ; line++) {
      const around = this.prototypes.filter(({ firstLine, lastLine }) => firstLine <= line && line <= lastLine);
      const withCode = around.filter((prototype) => this.positionsOn(prototype, line).length > 0);
      const running = withCode.filter((prototype) => !this.onlyDefines(prototype, line));
      if (withCode.length || !around.length) return { line, prototypes: running.length ? running : withCode };
    }
  }

  positionsOn(prototype: Prototype, line: number): number[] {
    let byLine = this.positions.get(prototype);
    if (!byLine) {
      this.positions.set(prototype, (byLine = new Map<number, number[]>()));
      for (const [position, one] of prototype.lines().entries()) {
        if (!byLine.has(one)) byLine.set(one, []);
        // The header is never reached.
        if (position > 0) byLine.get(one)?.push(position);
      }
    }
    return byLine.get(line) ?? [];
  }

  /** A function is made on its last line, where a breakpoint is meant for its own code. */
  private onlyDefines(prototype: Prototype, line: number): boolean {
    const { newFunction, callMultiple, tailCall } = this.lua.layout.opcode;
    const opcodes = this.positionsOn(prototype, line).map((position) => prototype.instruction(position).opcode);
    return opcodes.includes(newFunction) && !opcodes.some((opcode) => callMultiple <= opcode && opcode <= tailCall);
  }
}

/**
 * A line's first instruction, and for the head of a `for` loop also that of each later turn, which follows the body.
 * With an iterator the first turn goes there too, by the jump at `lead`.
 */
function stopsOn(
  lua: Debuggee,
  prototype: Prototype,
  positions: number[],
): { first: number; turn?: number; lead?: number } {
  const { opcode: opcodes, jumpBias } = lua.layout;
  const [first = 1] = positions;
  for (const [index, position] of positions.entries()) {
    if (index === 0 || positions[index - 1] === position - 1) continue;
    const { opcode } = prototype.instruction(position);
    if (opcodes.forLoop <= opcode && opcode <= opcodes.compiledForLoop) return { first, turn: position };
    const lead = positions.find((one) => {
      const { opcode: jump, d } = prototype.instruction(one);
      return [opcodes.jump, opcodes.testNext].includes(jump) && one + 1 + d - jumpBias === position;
    });
    const isIterator = [opcodes.callIterator, opcodes.callNext, opcodes.compiledLoop].includes(opcode);
    if (isIterator && lead !== undefined) return { first, turn: position, lead };
  }
  return { first };
}
