/** The assemblies of a process. What is read of one lasts for as long as it stays loaded. */
import { attempt } from '../../api';
import type { RuntimeSettings } from '../builtin';
import { Bytes } from './metadata/bytes';
import { Image } from './metadata/image';
import { nameMethod, type MethodName } from './metadata/method-names';
import { Metadata } from './metadata/tables';
import { findPdb } from './symbols/find-pdb';
import type { Pdb, Statement } from './symbols/pdb';
import { findSource } from './symbols/sources';
import { imageOf } from './vm/methods';
import type { Vm } from './vm/vm';

export class Assembly {
  private readonly metadata: Metadata;
  private readonly names = new Map<number, MethodName>();
  private readonly sources = new Map<string, string>();
  private symbols: { pdb?: Pdb } | undefined;

  constructor(
    private readonly image: Image,
    private readonly path: string,
    private readonly settings: RuntimeSettings,
  ) {
    this.metadata = new Metadata(image.metadata());
  }

  get hasLines(): boolean {
    return this.pdb !== undefined;
  }

  /** `method` is a row of the MethodDef table. */
  nameOf(method: number): MethodName {
    const name = this.names.get(method) ?? nameMethod(this.metadata, method);
    this.names.set(method, name);
    return name;
  }

  statementAt(method: number, ilOffset: number, until: number): Statement | undefined {
    const statement = this.pdb?.statementAt(method, ilOffset, until);
    if (!statement) return undefined;
    const written = statement.source.path;
    const path = this.sources.get(written) ?? findSource(written, this.settings);
    this.sources.set(written, path);
    return { ...statement, source: { ...statement.source, path } };
  }

  private get pdb(): Pdb | undefined {
    this.symbols ??= { pdb: attempt(() => findPdb(this.image, this.path, this.settings.root)) };
    return this.symbols.pdb;
  }
}

export class Assemblies {
  private readonly known = new Map<bigint, { stamp: number; assembly: Assembly }>();

  constructor(
    private readonly vm: Vm,
    private readonly settings: RuntimeSettings,
  ) {}

  /** `undefined` for one that was made with Reflection.Emit. */
  of(module: bigint): Assembly | undefined {
    const loaded = imageOf(this.vm, module);
    if (!loaded) return undefined;
    const image = new Image(Bytes.inMemory(this.vm.target, loaded.base, loaded.size), loaded.isMapped);
    // After an assembly is unloaded, another can get its address.
    const { stamp } = image;
    const known = this.known.get(loaded.base);
    if (known?.stamp === stamp) return known.assembly;
    const assembly = new Assembly(image, attempt(() => loaded.path()) ?? '', this.settings);
    this.known.set(loaded.base, { stamp, assembly });
    return assembly;
  }
}
