import { readBuffer } from '../../arrays';
import { WORD } from '../versions';
import { ACCESS } from './class-file';
import { isReadLater } from './liveness';
import type { ConstantName } from './names';
import { Stream } from './stream';
import { STATIC } from './structs';
import { className, poolText } from './symbols';
import type { Vm } from './vm';

/** A place in a method. `bci` is the index of a bytecode, and absent in a native method. */
export interface Position {
  method: Method;
  bci?: number;
}

export interface Local {
  name: string;
  /** Such as `I` or `Ljava/lang/String;`. */
  descriptor: string;
  slot: number;
}

/** A ConstMethod ends with a pointer for each of these that it has. */
const ANNOTATIONS = ['method', 'parameter', 'type', 'default'] as const;
/** Before them come these tables, from last to first, each followed by its length. */
const TRAILING_TABLES = [
  ['ConstMethod::_has_method_parameters', 'MethodParametersElement'],
  ['ConstMethod::_has_checked_exceptions', 'CheckedExceptionElement'],
  ['ConstMethod::_has_exception_table', 'ExceptionTableElement'],
  ['ConstMethod::_has_localvariable_table', 'LocalVariableTableElement'],
] as const;
const MAX_METHOD_WORDS = 1 << 18;

/** A Java method. Making one throws if the address does not hold one. */
export class Method {
  readonly name: string;
  /** With its package, as in `java/lang/Thread`. */
  readonly className: string;
  readonly isNative: boolean;
  /** Whether Java's own stack traces leave it out, as they do the adapters behind lambdas. */
  readonly isHidden: boolean;
  readonly isStatic: boolean;
  private readonly body: bigint;
  private readonly pool: bigint;

  static at(vm: Vm, address: bigint): Method {
    return vm.atThisStop('method', address, () => new Method(vm, address));
  }

  private constructor(
    private readonly vm: Vm,
    readonly address: bigint,
  ) {
    this.body = vm.pointer(address, 'Method::_constMethod');
    this.pool = vm.pointer(this.body, 'ConstMethod::_constants');
    this.name = this.text(vm.u16(this.body, 'ConstMethod::_name_index'));
    this.className = className(vm, this.holder);
    const access = vm.u16(address, 'Method::_access_flags');
    this.isNative = (access & ACCESS.native) !== 0;
    this.isStatic = (access & ACCESS.static) !== 0;
    const { hiddenFlag } = vm.layout;
    this.isHidden = hiddenFlag
      ? (vm.u16(this.body, 'ConstMethod::_flags') & hiddenFlag) !== 0
      : (vm.u16(address, 'Method::_flags') & vm.constant('Method::_hidden')) !== 0;
  }

  /** The class that declares it. */
  get holder(): bigint {
    return this.vm.pointer(this.pool, 'ConstantPool::_pool_holder');
  }

  /** A bare name such as `Thread.java`. */
  get sourceFile(): string | undefined {
    const { vm, pool } = this;
    const owner = vm.layout.sourceFileIn === 'class' ? this.holder : pool;
    const index = vm.u16(owner, 'ConstantPool::_source_file_name_index');
    return index === 0 ? undefined : this.text(index);
  }

  /** `undefined` for an address outside the method's bytecodes. */
  bciOf(bytecode: bigint): number | undefined {
    return this.codeStart <= bytecode && bytecode < this.codeEnd ? Number(bytecode - this.codeStart) : undefined;
  }

  lineOf(bci: number): number | undefined {
    if (!this.has('ConstMethod::_has_linenumber_table')) return undefined;
    const { lineTable } = this.vm.layout;
    const stream = new Stream(this.vm, this.codeEnd, this.end);
    let [start, line] = [0, 0];
    let best: { start: number; line: number } | undefined;
    for (let byte = stream.byte(); byte !== lineTable.end; byte = stream.byte()) {
      const isLong = byte === lineTable.longPair;
      start += isLong ? stream.signed() : byte >> lineTable.lineBits;
      line += isLong ? stream.signed() : byte % (1 << lineTable.lineBits);
      if (start === bci) return line;
      if (start < bci && start >= (best?.start ?? 0)) best = { start, line };
    }
    return best?.line;
  }

  /** The variables in scope. Of a class that was compiled without `-g`, only the arguments are known. */
  localsAt(bci: number): Local[] {
    if (!this.has('ConstMethod::_has_localvariable_table')) return this.parameters();
    const { vm } = this;
    const locals = this.localVariableTable().flatMap((entry) => {
      const start = vm.u16(entry, 'LocalVariableTableElement::start_bci');
      if (bci < start || bci >= start + vm.u16(entry, 'LocalVariableTableElement::length')) return [];
      return {
        name: this.text(vm.u16(entry, 'LocalVariableTableElement::name_cp_index')),
        descriptor: this.text(vm.u16(entry, 'LocalVariableTableElement::descriptor_cp_index')),
        slot: vm.u16(entry, 'LocalVariableTableElement::slot'),
      };
    });
    return locals.sort((a, b) => a.slot - b.slot);
  }

  /** Whether a slot may have been emptied when compiled code handed the frame back to the interpreter. */
  mayHaveLost(slot: number, bci: number): boolean {
    // Only a method that is hot enough for the optimising compiler gets a profile.
    if (this.vm.pointer(this.address, 'Method::_method_data') === 0n) return false;
    // For an agent that may read them, the compilers keep all variables.
    if (this.vm.target.readU8(this.vm.address(STATIC, 'JvmtiExport::_can_access_local_variables'))) return false;
    const code = readBuffer(this.vm.target, this.codeStart, Number(this.codeEnd - this.codeStart));
    return !isReadLater(code, bci, slot);
  }

  /** With `this`. */
  parameters(): Local[] {
    const signature = this.text(this.vm.u16(this.body, 'ConstMethod::_signature_index'));
    const descriptors = signature.slice(1, signature.lastIndexOf(')')).match(/\[*(?:L[^;]*;|[A-Z])/g) ?? [];
    const locals: Local[] = this.isStatic ? [] : [{ name: 'this', descriptor: `L${this.className};`, slot: 0 }];
    let slot = locals.length;
    for (const [index, descriptor] of descriptors.entries()) {
      locals.push({ name: `arg${index}`, descriptor, slot });
      slot += slotsOf(descriptor);
    }
    return locals;
  }

  private localVariableTable(): bigint[] {
    const { vm } = this;
    const annotations = ANNOTATIONS.filter((kind) => this.has(`ConstMethod::_has_${kind}_annotations`)).length;
    let start = this.end - BigInt(annotations) * WORD - (this.has('ConstMethod::_has_generic_signature') ? 2n : 0n);
    let length = 0;
    for (const [flag, element] of TRAILING_TABLES) {
      if (!this.has(flag)) continue;
      length = vm.target.readU16(start - 2n);
      start -= 2n + BigInt(length) * vm.sizeOf(element);
    }
    return Array.from({ length }, (_, index) => start + BigInt(index) * vm.sizeOf('LocalVariableTableElement'));
  }

  private get codeStart(): bigint {
    return this.body + this.vm.sizeOf('ConstMethod');
  }

  private get codeEnd(): bigint {
    return this.codeStart + BigInt(this.vm.u16(this.body, 'ConstMethod::_code_size'));
  }

  private get end(): bigint {
    const words = Math.min(this.vm.int(this.body, 'ConstMethod::_constMethod_size'), MAX_METHOD_WORDS);
    return this.body + BigInt(words) * WORD;
  }

  private has(flag: ConstantName): boolean {
    return (this.vm.u16(this.body, 'ConstMethod::_flags') & this.vm.constant(flag)) !== 0;
  }

  private text(index: number): string {
    return poolText(this.vm, this.pool, index);
  }
}

/** A `long` and a `double` take two of a frame's slots. */
export function slotsOf(descriptor: string): number {
  return descriptor === 'J' || descriptor === 'D' ? 2 : 1;
}
