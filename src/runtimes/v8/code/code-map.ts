/** Which of V8's code an address lies in. */
import { attempt, type Mapping, type Module } from '../../../api';
import { isObject, type Heap, type Tagged } from '../heap/heap';
import type { CodeKind } from '../versions';

export interface Builtin {
  kind: 'builtin';
  /** Without the prefix of its symbol. */
  name: string;
  /** Its address in V8's own file. */
  start: bigint;
  /** From there to the copy that was asked about. */
  shift: bigint;
}

export interface Compiled {
  kind: CodeKind;
  object: Tagged;
  start: bigint;
  size: number;
}

export type Code = Builtin | Compiled;

export const BUILTIN_PREFIX = 'Builtins_';

const PAGE = 4096n;
const HEADER_ALIGNMENT = 16;
/** How far before a pc the start of its code is looked for. */
const MAX_CODE_SIZE = 1n << 20n;
/** So many equal bytes show that a copy of the builtins is still where it was. */
const SAMPLE = 64;

export class CodeMap {
  /** V8 maps its builtins again near the generated code of each thread. These are the distances to those copies. */
  private readonly shifts = new Set<bigint>();
  private readonly builtins = new Map<bigint, Omit<Builtin, 'shift'> | undefined>();

  constructor(private readonly heap: Heap) {}

  at(pc: bigint): Code | undefined {
    if (this.isNative(pc)) return undefined;
    return this.heap.target.cached(`v8 code ${pc}`, () => this.builtinAt(pc) ?? attempt(() => this.compiledAt(pc)));
  }

  builtinAt(pc: bigint): Builtin | undefined {
    const shift = this.shiftAt(pc);
    if (shift === undefined) return undefined;
    const original = pc - shift;
    if (!this.builtins.has(original)) {
      const symbol = this.heap.target.symbolAt(original);
      const name = symbol?.name.replace(BUILTIN_PREFIX, '') ?? '';
      this.builtins.set(original, symbol && { kind: 'builtin', name, start: symbol.start });
    }
    const builtin = this.builtins.get(original);
    return builtin && { ...builtin, shift };
  }

  /** Whether an address is in the program or a library, and not in V8's builtins. */
  isNative(address: bigint): boolean {
    const module = this.heap.target.moduleAt(address);
    return module !== undefined && !isRegisteredCode(module) && !this.isBuiltin(address);
  }

  private isBuiltin(address: bigint): boolean {
    const { start, end } = this.heap.build.builtins;
    return start <= address && address < end;
  }

  private shiftAt(pc: bigint): bigint | undefined {
    if (this.isBuiltin(pc)) return 0n;
    const known = [...this.shifts].find((shift) => this.isCopy(pc, shift));
    if (known !== undefined) return known;

    const [copy, original] = [this.mappingAt(pc), this.mappingAt(this.heap.build.builtins.start)];
    if (!copy || !original || copy.path !== original.path) return undefined;
    const shift = copy.start - copy.offset - (original.start - original.offset);
    if (!this.isCopy(pc, shift)) return undefined;
    this.shifts.add(shift);
    return shift;
  }

  private isCopy(pc: bigint, shift: bigint): boolean {
    if (!this.isBuiltin(pc - shift)) return false;
    const sample = (address: bigint): Buffer => this.heap.read(address & -BigInt(SAMPLE), SAMPLE);
    return attempt(() => sample(pc).equals(sample(pc - shift))) ?? false;
  }

  private mappingAt(address: bigint): Mapping | undefined {
    return this.heap.target.mappings().find(({ start, end }) => start <= address && address < end);
  }

  /**
   * The instructions follow a header, which is found by looking back. A function's own pointer to its code will not
   * do: after on-stack replacement or a deoptimization it names other code than the frame runs.
   */
  private compiledAt(pc: bigint): Compiled | undefined {
    const mapping = this.mappingAt(pc);
    // Searching data for a header would take seconds.
    if (mapping?.path?.startsWith('/') || mapping?.permissions === 'rw-p') return undefined;
    const { heap } = this;
    for (let page = pc & -PAGE; page > pc - MAX_CODE_SIZE; page -= PAGE) {
      const bytes = heap.read(page, Number(PAGE));
      const before = Math.min(Number(pc - page), bytes.length) & -HEADER_ALIGNMENT;
      for (let at = before - HEADER_ALIGNMENT; at >= 0; at -= HEADER_ALIGNMENT) {
        // Unlike most instructions, an address ends in two zero bytes.
        if (bytes.readUInt16LE(at + 6) !== 0) continue;
        const object = bytes.readBigUInt64LE(at + heap.layout.instructionStream.code);
        if (!isObject(object) || !heap.is(page + BigInt(at + 1), 'instructions')) continue;
        const code = this.describe(heap.expect(object, 'code'), page + BigInt(at));
        return code.start <= pc && pc <= code.start + BigInt(code.size) ? code : undefined;
      }
    }
    return undefined;
  }

  /** A compacting collection moves the instructions before it corrects the stack, so the header tells where they start. */
  private describe(object: Tagged, header: bigint): Compiled {
    const { heap } = this;
    const { code, codeKinds, instructionStream } = heap.layout;
    const kind = codeKinds[heap.u32(object, code.flags) & code.kindMask] ?? 'stub';
    return { kind, object, start: header + BigInt(instructionStream.instructions), size: heap.u32(object, code.size) };
  }
}

/** With `--gdbjit`, V8 hands gdb an object file for each piece of its code. */
export function isRegisteredCode({ path }: Module): boolean {
  return path.startsWith('<in-memory');
}

export function isOptimised(code: Code | undefined): code is Compiled & { kind: 'maglev' | 'turbofan' } {
  return code?.kind === 'maglev' || code?.kind === 'turbofan';
}

/** A builtin that carries out one bytecode for the interpreter's frame below it. */
export function isBytecodeHandler(code: Code | undefined): code is Builtin {
  return code?.kind === 'builtin' && /^[^_]+Handler$/.test(code.name);
}
