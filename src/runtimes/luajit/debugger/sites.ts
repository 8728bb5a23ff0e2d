/** Finds the instructions at which line breakpoints stop. */
import { attempt, type GuestBinding, type GuestBreakpoint } from '../../../api';
import { element } from '../../arrays';
import { realFileOfChunk } from '../../lua-common/chunks';
import { LoadedFile, NO_CODE } from '../../lua-common/loaded-file';
import { MAX_SITES } from '../agent-page';
import { chunkNameAt } from '../chunks';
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

const TOO_MANY = `Lua breakpoints can stop at no more than ${MAX_SITES} places.`;

/** The file of a chunk, as breakpoints name it. */
export function realFileOf(lua: Debuggee, chunkName: bigint): string | undefined {
  return realFileOfChunk(lua, chunkNameAt(lua, chunkName));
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

function loadedFiles(lua: Debuggee, memory: AgentMemory, wanted: Set<string>): Map<string, LoadedFile<Prototype>> {
  const words = readWords(lua, memory.addressOf('prototypes'), 2 * Number(memory.read('prototypeCount')));
  const paths = new Map<bigint, string | undefined>();
  const files = new Map<string, LoadedFile<Prototype>>();
  for (let index = 0; index < words.length; index += 2) {
    const [address = 0n, chunkName = 0n] = [words[index], words[index + 1]];
    if (!paths.has(chunkName)) paths.set(chunkName, realFileOf(lua, chunkName));
    const path = paths.get(chunkName);
    if (path === undefined || !wanted.has(path)) continue;
    const prototype = attempt(() => new Prototype(lua, element(address, 1, lua.layout.prototype.sizeOf(lua.target))));
    if (!prototype || prototype.isStripped) continue;
    const file =
      files.get(path) ??
      new LoadedFile<Prototype>(
        (one, positions) => onlyDefines(lua, one, positions),
        () => 1,
      );
    file.prototypes.push(prototype);
    files.set(path, file);
  }
  return files;
}

function onlyDefines(lua: Debuggee, prototype: Prototype, positions: number[]): boolean {
  const { newFunction, callMultiple, tailCall } = lua.layout.opcode;
  const opcodes = positions.map((position) => prototype.instruction(position).opcode);
  return opcodes.includes(newFunction) && !opcodes.some((opcode) => callMultiple <= opcode && opcode <= tailCall);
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
