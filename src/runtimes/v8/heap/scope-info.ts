/** V8's description of a scope in the source: a row of parts, whose presence its flags tell. */
import { ensure } from '../../../api';
import type { ScopeType } from '../versions';
import { smiValue, type Heap, type Tagged } from './heap';
import { nameTableEntries } from './properties';
import { optionalName } from './strings';

/** A variable's name, as one of V8's strings, and its number. */
export type Declared = [name: Tagged, index: number];

export class ScopeInfo {
  private readonly flags: number;
  private readonly localCount: number;

  constructor(
    private readonly heap: Heap,
    readonly object: Tagged,
  ) {
    this.flags = heap.u32(heap.expect(object, 'scope'), heap.layout.scope.flags);
    this.localCount = this.number(heap.layout.scopeSlots.contextLocals);
  }

  get type(): ScopeType {
    const { scopeTypes, scopeFlags } = this.heap.layout;
    return scopeTypes[this.flags & scopeFlags.typeMask] ?? 'block';
  }

  /** An arrow function has none. */
  get hasOwnThis(): boolean {
    return this.has('receiver');
  }

  /** Whether its contexts have a slot for an object before those of the variables. */
  get hasExtension(): boolean {
    return this.has('extension');
  }

  /** Of a function; empty if it has none. */
  get name(): string {
    const { namesOfKinds, scopeFlags } = this.heap.layout;
    const { functionName, inferredName } = this.parts;
    const nameAt = (slot: number): string | undefined => optionalName(this.heap, this.slot(slot));
    return (
      namesOfKinds[(this.flags >> scopeFlags.kindShift) & scopeFlags.kindMask] ||
      (this.has('functionName') && nameAt(functionName)) ||
      (this.has('inferredName') && nameAt(inferredName)) ||
      ''
    );
  }

  /** Of a function, a script or a module: its offset in the text. A function starts at its parameter list. */
  get start(): number {
    return this.number(this.parts.range);
  }

  get end(): number {
    return this.number(this.parts.range + 1);
  }

  /** The variables that live in a context, each with its slot there. */
  *contextVariables(): Generator<Declared, void> {
    const { heap, localCount, parts } = this;
    const { context, scope, scopeFlags } = heap.layout;
    const first = context.firstVariable + Number(this.hasExtension);
    if (localCount < scope.maxInlineNames) {
      for (let index = 0; index < localCount; index++) yield [this.slot(parts.names + index), first + index];
    } else {
      for (const { key, value = 0n } of nameTableEntries(heap, this.slot(parts.names)))
        yield [key, first + smiValue(value)];
    }
    // A function expression's own name.
    if ((this.flags & scopeFlags.functionName) === scopeFlags.functionNameInContext)
      yield [this.slot(parts.functionName), this.number(parts.functionName + 1)];
  }

  /** A module's exports, numbered from 1, and its imports, from -1 downwards. */
  *moduleVariables(): Generator<Declared, void> {
    const { scopeSlots, moduleVariable } = this.heap.layout;
    const { afterModuleInfo } = this.parts;
    const count = this.number(scopeSlots.moduleCountIsFirst ? scopeSlots.firstVariable : afterModuleInfo);
    const first = afterModuleInfo + Number(!scopeSlots.moduleCountIsFirst);
    for (let slot = first; slot < first + count * moduleVariable.size; slot += moduleVariable.size)
      yield [this.slot(slot), this.number(slot + moduleVariable.index)];
  }

  /** The slot at which each part is, or would be. */
  private get parts(): Record<'names' | 'functionName' | 'inferredName' | 'range' | 'afterModuleInfo', number> {
    const { localCount } = this;
    const { scope, scopeSlots } = this.heap.layout;
    ensure(localCount >= 0);
    const names = scopeSlots.firstVariable + Number(scopeSlots.moduleCountIsFirst && this.type === 'module');
    // Each variable also has a word of flags.
    const afterVariables = names + (localCount < scope.maxInlineNames ? localCount : 1) + localCount;
    const functionName = afterVariables + Number(this.has('classVariable'));
    const inferredName = functionName + (this.has('functionName') ? 2 : 0);
    const afterNames = inferredName + Number(this.has('inferredName'));
    const outer = afterNames + (scopeSlots.start === undefined ? 2 : 0);
    const afterModuleInfo = outer + Number(this.has('outer')) + 1;
    return { names, functionName, inferredName, range: scopeSlots.start ?? afterNames, afterModuleInfo };
  }

  private has(flag: keyof Heap['layout']['scopeFlags']): boolean {
    return (this.flags & this.heap.layout.scopeFlags[flag]) !== 0;
  }

  private slot(index: number): Tagged {
    return this.heap.field(this.object, this.heap.layout.scope.slots + index * 8);
  }

  private number(index: number): number {
    return this.heap.smi(this.object, this.heap.layout.scope.slots + index * 8);
  }
}
