/** Tells which of a function's variables a name means at the place where the function stands, and whether V8 has kept it. */
import { bindingsOf, NOT_INITIALISED, type Binding, type Context } from '../heap/contexts';
import type { Heap } from '../heap/heap';
import type { Shown } from '../heap/numbers';
import type { ScopeInfo } from '../heap/scope-info';
import { mayAssign, parametersAt, scopesAt, type Parameters } from '../source/declarations';
import { OPTIMISED_OUT } from './call-values';

/** Innermost first. A part is `undefined` if optimised code has lost it. */
export interface Contexts {
  own: Context[] | undefined;
  outer: Context[] | undefined;
}

export const NOT_CAPTURED: Shown = { value: '<not captured by a closure>' };
const AMBIGUOUS: Shown = { value: '<declared more than once>' };

export class OwnNames {
  readonly parameters: Parameters;
  /** False if the function's text is too long, or was not understood. */
  readonly isComplete: boolean;
  /** By name: the depth of each scope that declares it, where 0 is the function's own. */
  private readonly declared = new Map<string, number[]>();
  /** By name, innermost first. */
  private readonly held = new Map<string, { binding: Binding; scope: ScopeInfo }[]>();
  private readonly inBody: Set<string>;
  /** What every variable reads if the function's contexts cannot be used. */
  private readonly lacksContexts: Shown | undefined;

  /** `offset` is the place in `text` that the function has reached, if that is known. */
  constructor(
    private readonly heap: Heap,
    private readonly contexts: Contexts,
    private readonly scope: ScopeInfo,
    private readonly text: string,
    offset: number | undefined,
  ) {
    this.parameters = parametersAt(text, scope.start);
    const scopes = scopesAt(text, scope.start, scope.end, offset ?? scope.start);
    this.isComplete = scopes !== undefined;
    const [own = [], ...blocks] = scopes ?? [];
    // What a script declares outside its context is a property of the global object.
    const outermost = scope.type === 'script' ? [] : own;
    this.inBody = new Set([...outermost, ...blocks.flat()]);
    for (const [depth, names] of [[...this.parameters.names, ...outermost], ...blocks].entries())
      for (const name of new Set(names)) append(this.declared, name, depth);

    // At the function's entry, its context has yet to get the arguments.
    const isEntering = offset === scope.start && offset > 0;
    const kept = offset === undefined || isEntering ? undefined : contexts.own;
    this.lacksContexts = isEntering ? NOT_INITIALISED : kept ? undefined : OPTIMISED_OUT;
    for (const context of kept ?? [])
      for (const binding of bindingsOf(heap, context))
        append(this.held, binding.name, { binding, scope: context.scope });
  }

  /** For a parameter that is in none of the known contexts. */
  mayDifferFromArgument(parameter: string, followsAssignments: boolean): boolean {
    const { isSimple, end } = this.parameters;
    if (followsAssignments && isSimple && this.contexts.own) return false;
    return mayAssign(this.text.slice(end, this.scope.end), parameter);
  }

  isRedeclared(parameter: string): boolean {
    return (this.declared.get(parameter)?.length ?? 0) > 1;
  }

  /** The variable of a name, if it is certain that a context holds the innermost one. */
  captured(name: string): Binding | undefined {
    const [depths = [], held = []] = [this.declared.get(name), this.held.get(name)];
    const [innermost] = held;
    const isInBlock = depths.some((depth) => depth > 0);
    return held.length >= depths.length && !(isInBlock && innermost?.scope.type !== 'block')
      ? innermost?.binding
      : undefined;
  }

  all(): Binding[] {
    // The parts of a pattern are shown as an argument already, and need a row only to hide an outer name.
    const isInPattern = (name: string): boolean => !this.parameters.positional.some((one) => one.name === name);
    const needsRow = (name: string): boolean => this.inBody.has(name) || (isInPattern(name) && this.isOuter(name));
    const declared = [...this.declared.keys()].filter(needsRow);
    return [...new Set([...declared, ...this.held.keys()])].map(
      (name) => this.captured(name) ?? { name, show: () => this.whyNoValue(name) },
    );
  }

  private isOuter(name: string): boolean {
    return (this.contexts.outer ?? []).some((context) =>
      bindingsOf(this.heap, context).some((one) => one.name === name),
    );
  }

  private whyNoValue(name: string): Shown {
    if (this.lacksContexts) return this.lacksContexts;
    return this.held.get(name)?.[0]?.scope.type === 'block' ? AMBIGUOUS : NOT_CAPTURED;
  }
}

function append<T>(lists: Map<string, T[]>, name: string, item: T): void {
  lists.set(name, [...(lists.get(name) ?? []), item]);
}
