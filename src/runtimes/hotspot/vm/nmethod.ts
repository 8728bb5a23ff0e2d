import { DamagedError } from '../../../api';
import { WORD } from '../versions';
import type { Blob } from './code-cache';
import { Method, type Position } from './method';
import type { FieldName } from './names';
import { Stream } from './stream';
import type { Vm } from './vm';

const NORMAL_ENTRY_BCI = -1;
const MAX_INLINING = 1000;
const MAX_RECORDS_WITHOUT_SCOPE = 1000;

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

  /** The bytecode at which the code starts: 0, unless it replaces a running loop. */
  get firstBci(): number {
    return Math.max(this.vm.int(this.blob.address, 'nmethod::_entry_bci'), 0);
  }

  get replacesLoop(): boolean {
    return this.vm.int(this.blob.address, 'nmethod::_entry_bci') !== NORMAL_ENTRY_BCI;
  }

  /** Where the code that builds the frame starts. */
  get entry(): bigint {
    const field = this.replacesLoop ? 'nmethod::_osr_entry_point' : 'nmethod::_verified_entry_point';
    return this.vm.pointer(this.blob.address, field);
  }

  /** After the body come the stubs through which it calls interpreted methods, and then its handlers. */
  get bodyEnd(): bigint {
    return this.section('nmethod::_stub_offset');
  }

  /** In the check that may yet choose another method, or in a stub that leads on to the interpreter. */
  isBetweenMethods(pc: bigint): boolean {
    if (pc < this.entry && !this.replacesLoop) return true;
    return this.bodyEnd <= pc && pc < this.section('nmethod::_exception_offset');
  }

  /** A frame that awaits deoptimization returns to a handler, and keeps its real return address in a slot. */
  originalPc(pc: bigint, sp: bigint): bigint {
    const { vm, blob } = this;
    const handlers = ['CompiledMethod::_deopt_handler_begin', 'CompiledMethod::_deopt_mh_handler_begin'] as const;
    if (!handlers.some((field) => vm.pointer(blob.address, field) === pc)) return pc;
    return vm.target.readPointer(sp + BigInt(vm.int(blob.address, 'nmethod::_orig_pc_offset')));
  }

  hasRecordAt(pc: bigint): boolean {
    const record = this.recordFrom(pc);
    return record !== undefined && this.pcOf(record) === pc && this.scopeOf(record) !== 0;
  }

  /** The calls in progress at the first record from `pc` on, or else at the last before it; innermost first. */
  positionsNear(pc: bigint): Position[] {
    const first = this.recordFrom(pc);
    if (first === undefined) return [];
    for (const step of [1, -1]) {
      for (let distance = 0; distance < MAX_RECORDS_WITHOUT_SCOPE; distance++) {
        const record = first + step * distance;
        if (record < 0 || record >= this.recordCount) break;
        if (this.scopeOf(record) !== 0) return this.decode(this.scopeOf(record));
      }
    }
    return [];
  }

  private decode(innermost: number): Position[] {
    const { vm } = this;
    const data = vm.pointer(this.blob.address, 'CompiledMethod::_scopes_data_begin');
    const positions: Position[] = [];
    for (let scope = innermost; scope !== 0;) {
      const stream = new Stream(vm, data + BigInt(scope), this.section('nmethod::_scopes_pcs_offset'));
      const [caller, index, bci] = [stream.unsigned(), stream.unsigned(), stream.unsigned() + NORMAL_ENTRY_BCI];
      if (index === 0 || positions.length > MAX_INLINING) throw new DamagedError('A scope is damaged');
      const method = vm.target.readPointer(this.section('nmethod::_metadata_offset') + BigInt(index - 1) * WORD);
      positions.push({ method: Method.at(vm, method), bci: Math.max(bci, 0) });
      scope = caller;
    }
    if (positions.at(-1)?.method !== this.method) throw new DamagedError('A scope belongs to another method');
    return positions;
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
    const bytes = this.section('nmethod::_dependencies_offset') - this.section('nmethod::_scopes_pcs_offset');
    return Number(bytes / this.vm.sizeOf('PcDesc'));
  }

  private pcOf(record: number): bigint {
    return this.blob.start + BigInt(this.recordField(record, 'PcDesc::_pc_offset'));
  }

  private scopeOf(record: number): number {
    return this.recordField(record, 'PcDesc::_scope_decode_offset');
  }

  private recordField(record: number, field: FieldName): number {
    return this.vm.int(this.section('nmethod::_scopes_pcs_offset') + BigInt(record) * this.vm.sizeOf('PcDesc'), field);
  }

  private section(offset: FieldName): bigint {
    return this.blob.address + BigInt(this.vm.int(this.blob.address, offset));
  }
}
