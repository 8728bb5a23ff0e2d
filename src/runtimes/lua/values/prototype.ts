/** A Lua function's bytecode and debug information. A position is the index of an instruction. */
import { ensure } from '../../../api';
import { element, readBuffer } from '../../arrays';
import type { ChunkName } from '../../lua-common/chunks';
import type { Lua } from '../detect';
import type { Instruction } from '../instructions';
import { byteAt, chunkNameAt, intAt, pointerAt, readName, slotAt, typeOfObject, valueAt } from './objects';

/** The position of a call that has run no instruction yet. */
export const NOT_STARTED = -1;

const MAX_INSTRUCTIONS = 1 << 24;
const MAX_LOCALS = 1 << 15;
const MAX_UPVALUES = 255;
const INSTRUCTION_SIZE = 4;
/** `LocVar`, and `AbsLineInfo`. */
const LOCAL = { name: 0, start: 8, end: 12, size: 16 };
const ANCHOR = { position: 0, line: 4, size: 8 };

export function prototypeAt(lua: Lua, address: bigint): Prototype {
  const known = lua.target.cached(prototypeAt, () => new Map<bigint, Prototype>());
  const prototype = known.get(address) ?? new Prototype(lua, address);
  known.set(address, prototype);
  return prototype;
}

export class Prototype {
  readonly firstLine: number;
  /** In instructions. */
  readonly length: number;
  readonly code: bigint;
  /** The string that names its chunk. */
  readonly source: bigint;
  private readonly fields: Lua['layout']['prototype'];
  private knownLines?: number[];
  private knownInstructions?: Instruction[];

  constructor(
    private readonly lua: Lua,
    readonly address: bigint,
  ) {
    this.fields = lua.layout.prototype;
    ensure(typeOfObject(lua, address) === lua.layout.prototypeType);
    this.firstLine = this.int(this.fields.firstLine);
    this.length = this.count(this.fields.length, MAX_INSTRUCTIONS);
    this.code = this.pointer(this.fields.code);
    this.source = this.pointer(this.fields.source);
    ensure(this.firstLine >= 0 && this.length > 0);
  }

  get chunkName(): ChunkName {
    return chunkNameAt(this.lua, this.source);
  }

  get isMainChunk(): boolean {
    return this.firstLine === 0;
  }

  get lastLine(): number {
    return this.isMainChunk ? this.lines().reduce((a, b) => Math.max(a, b), 0) : this.int(this.fields.lastLine);
  }

  /** Whether `luac -s` has left out the lines and names. */
  get isStripped(): boolean {
    return this.int(this.fields.lineCount) === 0;
  }

  get parameterCount(): number {
    return byteAt(this.lua, this.address, this.fields.parameterCount);
  }

  get hasVarargs(): boolean {
    return (byteAt(this.lua, this.address, this.fields.varargFlags) & this.lua.layout.varargMask) !== 0;
  }

  /** The first position that hooks see. One that only prepares `...` does not count. */
  get start(): number {
    return this.instruction(0).opcode === 'VARARGPREP' ? 1 : 0;
  }

  get constants(): bigint {
    return this.pointer(this.fields.constants);
  }

  /** The position that a pc has passed, if that pc is this function's. */
  positionBefore(pc: bigint): number | undefined {
    const position = Number(pc - this.code) / INSTRUCTION_SIZE - 1;
    return Number.isInteger(position) && position >= NOT_STARTED && position < this.length ? position : undefined;
  }

  instruction(position: number): Instruction {
    return this.lua.layout.decode(this.lua.target.readU32(element(this.code, position, INSTRUCTION_SIZE)));
  }

  /** All of them. A word that only holds data for the one before it has no opcode. */
  instructions(): Instruction[] {
    return (this.knownInstructions ??= this.readInstructions());
  }

  line(position: number): number {
    return this.lines()[position] ?? this.firstLine;
  }

  /** The line of each position. */
  lines(): number[] {
    return (this.knownLines ??= this.readLines());
  }

  /** `undefined` unless the constant is a string. */
  constantText(index: number): string | undefined {
    ensure(index < this.int(this.fields.constantCount));
    const { kind, bits } = valueAt(this.lua, slotAt(this.constants, index));
    return kind === 'string' ? readName(this.lua, bits) : undefined;
  }

  upvalueNames(): (string | undefined)[] {
    const { lua, fields } = this;
    return Array.from({ length: this.count(fields.upvalueCount, MAX_UPVALUES) }, (_, index) => {
      const name = pointerAt(lua, this.pointer(fields.upvalues), index * lua.layout.upvalueNameSize);
      return name ? readName(lua, name) : undefined;
    });
  }

  /** The names of the variables that are live at a position, by slot. Those of Lua's own, as for a loop, are absent. */
  slotNames(position: number): (string | undefined)[] {
    const { lua, fields } = this;
    const size = this.count(fields.localCount, MAX_LOCALS) * LOCAL.size;
    const locals = readBuffer(lua.target, this.pointer(fields.locals), size);
    const names = [];
    for (let at = 0; at < size && locals.readInt32LE(at + LOCAL.start) <= Math.max(position, 0); at += LOCAL.size) {
      if (position < locals.readInt32LE(at + LOCAL.end))
        names.push(readName(lua, locals.readBigUInt64LE(at + LOCAL.name)));
    }
    return names.map((name) => (name.startsWith('(') ? undefined : name));
  }

  private readInstructions(): Instruction[] {
    const { lua, fields } = this;
    const bytes = readBuffer(lua.target, this.code, this.length * INSTRUCTION_SIZE);
    let dataWords = 0;
    return Array.from({ length: this.length }, (_, position) => {
      const instruction = lua.layout.decode(bytes.readUInt32LE(position * INSTRUCTION_SIZE));
      if (dataWords-- > 0) return { ...instruction, opcode: '', jump: undefined };
      if (instruction.opcode === 'CLOSURE' && fields.captureCount !== undefined)
        dataWords = byteAt(lua, pointerAt(lua, this.pointer(fields.children), 8 * instruction.bx), fields.captureCount);
      return instruction;
    });
  }

  private readLines(): number[] {
    const { lua, fields } = this;
    const length = this.count(fields.lineCount, this.length);
    const bytes = readBuffer(lua.target, this.pointer(fields.lines), length * (fields.anchors ? 1 : 4));
    if (!fields.anchors) return Array.from({ length }, (_, position) => bytes.readInt32LE(4 * position));

    const size = this.count(fields.anchors.count, length) * ANCHOR.size;
    const anchors = readBuffer(lua.target, this.pointer(fields.anchors.array), size);
    let [line, at] = [this.firstLine, 0];
    return Array.from({ length }, (_, position) => {
      if (at === size || anchors.readInt32LE(at + ANCHOR.position) !== position)
        return (line += bytes.readInt8(position));
      at += ANCHOR.size;
      return (line = anchors.readInt32LE(at - ANCHOR.size + ANCHOR.line));
    });
  }

  private pointer(offset: number): bigint {
    return pointerAt(this.lua, this.address, offset);
  }

  private int(offset: number): number {
    return intAt(this.lua, this.address, offset);
  }

  private count(offset: number, most: number): number {
    const count = this.int(offset);
    ensure(count >= 0 && count <= most);
    return count;
  }
}
