import { attempt, DamagedError } from '../../../api';
import { WORD, type Section } from '../versions';
import type { Blob } from './code-cache';
import { Method, type Position } from './method';
import type { FieldName } from './names';
import { ScopeValueReader, type ScopeValue } from './scope-values';
import { Stream } from './stream';
import type { Vm } from './vm';

const NORMAL_ENTRY_BCI = -1;
const MAX_INLINING = 1000;
const MAX_RECORDS_WITHOUT_SCOPE = 1000;

/** One of the calls that are in progress at a record. */
export interface Scope extends Required<Position> {
  /** Where among the scopes its variables are described, and the objects that were never allocated; 0 for none. */
  locals: number;
  objects: number;
}

/** A compiled method, or the wrapper of a native one, with the compiler's records of where its calls came from. */
export class NMethod {
  constructor(
    private readonly vm: Vm,
    private readonly blob: Blob,
  ) {}

  /** The method that was compiled, into which all others were inlined. */
  get method(): Method {
    return Method.at(this.vm, this.vm.pointer(this.blob.address, 'CompiledMethod::_method'));
  }

  /** Two native methods are no calls of C: they move a virtual thread onto its carrier, and off it. */
  get continuationRole(): 'enter' | 'yield' | undefined {
    const { blobs, continuations } = this.vm.layout;
    const method = this.blob.name === blobs.nativeWrapper ? attempt(() => this.method) : undefined;
    if (method?.className !== continuations.className) return undefined;
    return method.name === continuations.enterMethod
      ? 'enter'
      : method.name === continuations.yieldMethod
        ? 'yield'
        : undefined;
  }

  /** The bytecode at which the code starts: 0, unless it replaces a running loop. */
  get firstBci(): number {
    return Math.max(this.vm.int(this.blob.address, 'nmethod::_entry_bci'), 0);
  }

  get replacesLoop(): boolean {
    return this.vm.int(this.blob.address, 'nmethod::_entry_bci') !== NORMAL_ENTRY_BCI;
  }

  /** Where the code that builds the frame starts. */
  get entry(): bigint {
    return this.replacesLoop
      ? this.vm.pointer(this.blob.address, 'nmethod::_osr_entry_point')
      : this.section('verifiedEntry');
  }

  /** After the body come the stubs through which it calls interpreted methods, and then its handlers. */
  get bodyEnd(): bigint {
    return this.offset('nmethod::_stub_offset');
  }

  /** In the check that may yet choose another method, or in a stub that leads on to the interpreter. */
  isBetweenMethods(pc: bigint): boolean {
    if (pc < this.entry && !this.replacesLoop) return true;
    return this.bodyEnd <= pc && pc < this.offset('nmethod::_exception_offset');
  }

  /** A frame that awaits deoptimization returns to a handler, and keeps its real return address in a slot. */
  originalPc(pc: bigint, sp: bigint): bigint {
    const { vm, blob } = this;
    if (pc !== this.section('deoptHandler') && pc !== this.section('deoptHandleHandler')) return pc;
    return vm.target.readPointer(sp + BigInt(vm.int(blob.address, 'nmethod::_orig_pc_offset')));
  }

  hasRecordAt(pc: bigint): boolean {
    const record = this.recordFrom(pc);
    return record !== undefined && this.pcOf(record) === pc && this.scopeOf(record) !== 0;
  }

  /** The calls in progress at the first record from `pc` on, or else at the last before it; innermost first. */
  scopesNear(pc: bigint): Scope[] {
    const first = this.recordFrom(pc);
    if (first === undefined) return [];
    for (const step of [1, -1]) {
      for (let distance = 0; distance < MAX_RECORDS_WITHOUT_SCOPE; distance++) {
        const record = first + step * distance;
        if (record < 0 || record >= this.recordCount) break;
        if (this.scopeOf(record) !== 0) return this.decode(record);
      }
    }
    return [];
  }

  /** A value for each slot of a call's variables. */
  localsOf({ locals, objects }: Scope): ScopeValue[] {
    if (locals === 0) return [];
    const reader = new ScopeValueReader(this.vm);
    if (objects !== 0) reader.list(this.scopeData(objects));
    return reader.list(this.scopeData(locals));
  }

  /** The reference that the table of constants holds at an index from 1 on; 0 gives null. */
  objectConstant(index: number): bigint {
    return index === 0 ? 0n : this.vm.target.readPointer(this.section('objects') + BigInt(index - 1) * WORD);
  }

  private decode(record: number): Scope[] {
    const { vm } = this;
    const objects = this.recordField(record, 'PcDesc::_obj_decode_offset');
    const scopes: Scope[] = [];
    for (let offset = this.scopeOf(record); offset !== 0;) {
      const stream = this.scopeData(offset);
      const [caller, index, bci] = [stream.unsigned(), stream.unsigned(), stream.unsigned() + NORMAL_ENTRY_BCI];
      if (index === 0 || scopes.length > MAX_INLINING) throw new DamagedError('A scope is damaged');
      const method = vm.target.readPointer(this.section('metadata') + BigInt(index - 1) * WORD);
      scopes.push({ method: Method.at(vm, method), bci: Math.max(bci, 0), locals: stream.unsigned(), objects });
      offset = caller;
    }
    if (scopes.at(-1)?.method !== this.method) throw new DamagedError('A scope belongs to another method');
    return scopes;
  }

  private scopeData(offset: number): Stream {
    return new Stream(this.vm, this.section('scopes') + BigInt(offset), this.section('scopesEnd'));
  }

  private recordFrom(pc: bigint): number | undefined {
    let [low, high] = [0, this.recordCount];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.pcOf(middle) < pc) low = middle + 1;
      else high = middle;
    }
    return low < this.recordCount ? low : undefined;
  }

  private get recordCount(): number {
    const bytes = this.section('recordsEnd') - this.section('records');
    return Number(bytes / this.vm.sizeOf('PcDesc'));
  }

  private pcOf(record: number): bigint {
    return this.blob.start + BigInt(this.recordField(record, 'PcDesc::_pc_offset'));
  }

  private scopeOf(record: number): number {
    return this.recordField(record, 'PcDesc::_scope_decode_offset');
  }

  private recordField(record: number, field: FieldName): number {
    return this.vm.int(this.section('records') + BigInt(record) * this.vm.sizeOf('PcDesc'), field);
  }

  private section(section: Section): bigint {
    return this.vm.section(this.blob.address, section);
  }

  private offset(field: FieldName): bigint {
    return this.blob.address + BigInt(this.vm.int(this.blob.address, field));
  }
}
