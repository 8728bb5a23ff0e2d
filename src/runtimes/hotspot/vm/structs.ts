import { DamagedError, type Target } from '../../../api';
import type { ConstantName, FieldName, TypeName } from './names';
import type { Tables } from './tables';

/** The base for reading a static field. */
export const STATIC = 0n;

const MAX_FLAGS = 10_000;

/** One JVM's memory, read by the names of its C++ fields. This much works on every version. */
export class Structs {
  private readonly remembered = new Map<unknown, unknown>();

  constructor(
    readonly target: Target,
    private readonly tables: Tables,
  ) {}

  has(field: FieldName): boolean {
    return this.tables.fields.has(field);
  }

  address(base: bigint, field: FieldName): bigint {
    return base + known(this.tables.fields, field);
  }

  pointer(base: bigint, field: FieldName): bigint {
    return this.target.readPointer(this.address(base, field));
  }

  int(base: bigint, field: FieldName): number {
    return this.target.readI32(this.address(base, field));
  }

  u16(base: bigint, field: FieldName): number {
    return this.target.readU16(this.address(base, field));
  }

  sizeOf(type: TypeName): bigint {
    return known(this.tables.sizes, type);
  }

  constant(name: ConstantName): number {
    return known(this.tables.constants, name);
  }

  /** The value of a boolean `-XX` option. */
  flag(name: string): boolean {
    return this.atThisStop('flag', name, () => this.readFlag(name));
  }

  /** As `target.cached`, for what is asked so often that making a key of text would cost more than reading it. */
  atThisStop<T>(kind: string, key: unknown, compute: () => T): T {
    const kinds = this.target.cached(this, () => new Map<string, Map<unknown, unknown>>());
    let known = kinds.get(kind);
    if (!known) kinds.set(kind, (known = new Map<unknown, unknown>()));
    if (!known.has(key)) known.set(key, compute());
    return known.get(key) as T;
  }

  private readFlag(name: string): boolean {
    const flags = this.remember('flags', () => {
      const count = Math.min(this.int(STATIC, 'JVMFlag::numFlags'), MAX_FLAGS);
      const first = this.pointer(STATIC, 'JVMFlag::flags');
      const byName = new Map<string, bigint>();
      for (let index = 0n; index < count; index++) {
        const flag = first + index * this.sizeOf('JVMFlag');
        const text = this.pointer(flag, 'JVMFlag::_name');
        if (text !== 0n) byName.set(this.target.readCString(text, 100), this.pointer(flag, 'JVMFlag::_addr'));
      }
      return byName;
    });
    const address = flags.get(name);
    return address !== undefined && this.target.readU8(address) !== 0;
  }

  /** Whether an address is in the code cache. */
  isGenerated(pc: bigint): boolean {
    return this.pointer(STATIC, 'CodeCache::_low_bound') <= pc && pc < this.pointer(STATIC, 'CodeCache::_high_bound');
  }

  codeCacheBounds(): { start: bigint; end: bigint } {
    return {
      start: this.pointer(STATIC, 'CodeCache::_low_bound'),
      end: this.pointer(STATIC, 'CodeCache::_high_bound'),
    };
  }

  /** For what never changes while the JVM lives. Classes and compiled code do: they take `target.cached`. */
  remember<T>(key: unknown, compute: () => T): T {
    if (!this.remembered.has(key)) this.remembered.set(key, compute());
    return this.remembered.get(key) as T;
  }
}

function known<T>(table: Map<string, T>, name: string): T {
  const value = table.get(name);
  if (value === undefined) throw new DamagedError(`The JVM does not describe ${name}`);
  return value;
}
