/** A Lua function's bytecode and debug information. A position is the index of an instruction. */
import { ensure } from '../../../api';
import { element, readBuffer } from '../../arrays';
import type { LuaJit } from '../detect';
import type { Layout } from '../versions';
import { isObjectOf, readString } from './objects';

export interface Instruction {
  opcode: number;
  a: number;
  /** The low half of `d`. */
  c: number;
  d: number;
}

interface Scope {
  /** Absent for a loop's hidden variables. */
  name?: string;
  start: number;
  end: number;
}

const MAX_INSTRUCTIONS = 1 << 26;
const MAX_VARIABLES = 1 << 16;
const MAX_NAME = 4096;
/** Stands for the first line of a built-in function that is written in Lua. */
const BUILT_IN_LINE = -1;

export function decode(word: number): Instruction {
  return { opcode: word & 0xff, a: (word >>> 8) & 0xff, c: (word >>> 16) & 0xff, d: word >>> 16 };
}

export class Prototype {
  readonly firstLine: number;
  readonly parameterCount: number;
  /** Points at a string. */
  readonly chunkName: bigint;
  private readonly header: ReturnType<Layout['prototype']['at']>;
  /** In instructions. */
  readonly length: number;
  private scopes: Scope[] | undefined;

  constructor(
    private readonly lua: LuaJit,
    readonly bytecode: bigint,
  ) {
    const { target, layout } = lua;
    this.header = layout.prototype.at(target, bytecode, -1);
    this.length = this.header.instructionCount;
    this.firstLine = this.header.firstLine;
    this.parameterCount = this.header.parameterCount;
    this.chunkName = this.header.chunkName;
    ensure(isObjectOf(lua, this.header.address, 'prototype') && this.length <= MAX_INSTRUCTIONS);
    ensure(this.firstLine >= BUILT_IN_LINE);
  }

  get address(): bigint {
    return this.header.address;
  }

  get lastLine(): number {
    return this.firstLine + this.header.lineCount;
  }

  get isVararg(): boolean {
    return (this.header.flags & this.lua.layout.prototypeFlag.vararg) !== 0;
  }

  get isBuiltIn(): boolean {
    return this.firstLine === BUILT_IN_LINE;
  }

  /** Whether `luajit -b` has left out the lines and names. */
  get isStripped(): boolean {
    return this.header.lines === 0n;
  }

  get isMainChunk(): boolean {
    return this.firstLine === 0 && !this.isStripped;
  }

  /** The position of the instruction at an address, if that is one of this function's. */
  positionAt(address: bigint): number | undefined {
    const position = Number(address - this.bytecode) / Number(this.lua.layout.instructionSize);
    return Number.isInteger(position) && position >= 0 && position < this.length ? position : undefined;
  }

  /** The same for a saved pc, which points past its instruction. */
  positionBefore(pc: bigint): number | undefined {
    return this.positionAt(pc - this.lua.layout.instructionSize);
  }

  addressAt(position: number): bigint {
    return element(this.bytecode, position, Number(this.lua.layout.instructionSize));
  }

  instruction(position: number): Instruction {
    return decode(this.lua.target.readU32(this.addressAt(position)));
  }

  line(position: number): number {
    // The header has no entry.
    if (position === 0) return this.firstLine;
    const width = this.lineWidth;
    const entry = readBuffer(this.lua.target, element(this.header.lines, position - 1, width), width);
    const offset = entry.readUIntLE(0, width);
    ensure(offset <= this.header.lineCount);
    return this.firstLine + offset;
  }

  /** The line of each position. */
  lines(): number[] {
    const width = this.lineWidth;
    const entries = readBuffer(this.lua.target, this.header.lines, (this.length - 1) * width);
    const offset = (position: number): number => (position ? entries.readUIntLE((position - 1) * width, width) : 0);
    return Array.from({ length: this.length }, (_, position) => this.firstLine + offset(position));
  }

  /** The address of a string constant. */
  constant(index: number): bigint {
    return this.lua.target.readPointer(element(this.header.constants, -1 - index));
  }

  constantText(index: number): string {
    return readString(this.lua, this.constant(index), MAX_NAME).toString();
  }

  upvalueNames(): string[] {
    let address = this.header.upvalueNames;
    return Array.from({ length: address ? this.header.upvalueCount : 0 }, () => {
      const name = this.nameAt(address);
      address += BigInt(name.length + 1);
      return name.toString();
    });
  }

  /** The names of the variables that are live at a position, by slot. */
  slotNames(position: number): (string | undefined)[] {
    this.scopes ??= this.readScopes();
    return this.scopes.filter(({ start, end }) => start <= position && position < end).map(({ name }) => name);
  }

  private get lineWidth(): number {
    const count = this.header.lineCount;
    return count < 1 << 8 ? 1 : count < 1 << 16 ? 2 : 4;
  }

  private readScopes(): Scope[] {
    const { target, layout } = this.lua;
    const scopes: Scope[] = [];
    let address = this.header.variables;
    const unsigned = (): number => {
      for (let value = 0, scale = 1; ; scale *= 128) {
        const group = target.readU8(address++);
        value += (group & 127) * scale;
        ensure(scale < 2 ** 32);
        if (group < 128) return value;
      }
    };
    for (let start = 0; address && target.readU8(address) !== 0;) {
      const name = target.readU8(address) < layout.firstNameByte ? undefined : this.nameAt(address);
      address += BigInt((name?.length ?? 0) + 1);
      start += unsigned();
      scopes.push({ name: name?.toString(), start, end: start + unsigned() });
      ensure(start <= this.length && scopes.length <= MAX_VARIABLES);
    }
    return scopes;
  }

  /** As bytes, since a name need not be UTF-8. */
  private nameAt(address: bigint): Buffer {
    let length = 0;
    while (this.lua.target.readU8(address + BigInt(length)) !== 0) ensure(++length <= MAX_NAME);
    return readBuffer(this.lua.target, address, length);
  }
}
