/** The sections of the Variables view for one call. It joins the names in the source with the values that V8 keeps. */
import { attempt, listed, variable, type GuestCall, type VariableList } from '../../api';
import type { Place } from './code/place';
import { bindingsOf, contextChain, type Binding } from './heap/contexts';
import { scopeOf, sharedOf } from './heap/functions';
import type { Heap } from './heap/heap';
import { NO_VALUE, type Shown } from './heap/numbers';
import type { ScopeInfo } from './heap/scope-info';
import { showValue } from './heap/values';

import { OPTIMISED_OUT, type CallValues } from './stack/call-values';
import { OwnNames, type Contexts } from './stack/own-names';

export interface Call {
  place: Place;
  values: CallValues;
  /** Of the function's script, if it has one. */
  text: string | undefined;
}

/** The name of the row that lists the registers. */
export const UNNAMED = '(registers)';

const DEFAULT_VALUE: Shown = { value: '<its default value>' };
const NAMES_UNKNOWN: Shown = { value: '<the other names could not be read from the text>' };
const NO_CONTEXTS: Contexts = { own: undefined, outer: undefined };

export function variablesOf(heap: Heap, call: Call): Pick<GuestCall, 'variables' | 'scopes'> {
  const list = (bindings: () => Iterable<Binding>): VariableList =>
    listed(bindings, ({ name, show }) => variable(name, show));
  const variables = list(() => locals(heap, call));
  if (call.text === undefined) return { variables };
  const closure = { name: 'Closure', variables: list(() => outerVariables(heap, call, false)) };
  const module = { name: 'Module', variables: list(() => outerVariables(heap, call, true)) };
  return { variables, scopes: [closure, module] };
}

function contextsOf(heap: Heap, { place, values }: Call): Contexts {
  const closure = values.closure();
  if (closure === undefined || sharedOf(heap, closure) !== place.shared) return NO_CONTEXTS;
  const around = heap.field(closure, heap.layout.function.context);
  const current = attempt(() => contextChain(heap, values.context() ?? 0n));
  const outer = contextChain(heap, around);
  const count = (current?.length ?? -1) - outer.length;
  const own = count >= 0 && current?.[count]?.object === outer[0]?.object ? current?.slice(0, count) : undefined;
  // A script's context is made before its code is called.
  const ofScript = outer[0] && outer[0].scope.object === scopeOf(heap, place.shared)?.object ? outer.splice(0, 1) : [];
  return { own: own && [...own, ...ofScript], outer };
}

/** Node runs a CommonJS module as a function that spans the whole text. */
function isTopLevel(scope: ScopeInfo): boolean {
  return scope.type === 'module' || scope.type === 'script' || (scope.type === 'function' && scope.start === 0);
}

function* outerVariables(heap: Heap, call: Call, topLevel: boolean): Generator<Binding, void> {
  const { outer } = contextsOf(heap, call);
  if (!outer) yield { name: '…', show: () => OPTIMISED_OUT };
  const seen = new Set<string>();
  for (const context of (outer ?? []).filter(({ scope }) => isTopLevel(scope) === topLevel)) {
    for (const binding of bindingsOf(heap, context)) {
      if (!seen.has(binding.name)) yield binding;
      seen.add(binding.name);
    }
  }
}

/** `this`, the arguments, and every name that is in scope: one without a value still hides an outer one from a hover. */
function* locals(heap: Heap, call: Call): Generator<Binding, void> {
  const { place, values, text } = call;
  const scope = text === undefined ? undefined : attempt(() => scopeOf(heap, place.shared));
  const contexts = (): Contexts => attempt(() => contextsOf(heap, call)) ?? NO_CONTEXTS;
  const names = scope && attempt(() => new OwnNames(heap, contexts(), scope, text ?? '', place.offset));

  const receiver = names?.captured('this') ?? { name: 'this', show: () => values.argument(0) };
  if (scope?.hasOwnThis !== false) yield receiver;
  const shown = new Set(['this']);
  for (const binding of argumentsOf(values, names)) {
    shown.add(binding.name);
    yield binding;
  }
  const others = names?.all().filter(({ name }) => !shown.has(name)) ?? [];
  yield* others;
  if (names?.isComplete === false) yield { name: '…', show: () => NAMES_UNKNOWN };
  if (names?.isComplete === false || others.some(({ name }) => !names?.captured(name))) yield* unnamed(heap, values);
}

function* argumentsOf(values: CallValues, names: OwnNames | undefined): Generator<Binding, void> {
  const positional = names?.parameters.positional ?? [];
  for (let index = 0, count = values.count(positional.length); index < count; index++) {
    const { name, hasDefault } = positional[index] ?? {};
    const passed = (): Shown => values.argument(index + 1);
    if (!names || name === undefined || names.isRedeclared(name)) {
      yield { name: `arguments[${index}]`, show: passed };
      continue;
    }
    const show = (): Shown => {
      const value = passed();
      if (hasDefault && value.type === 'undefined') return DEFAULT_VALUE;
      const isStale = value.type !== undefined && names.mayDifferFromArgument(name, values.followsAssignments);
      return isStale ? { ...value, value: `${value.value} (as passed)`, primitive: undefined, access: 'none' } : value;
    };
    yield names.captured(name) ?? { name, show };
  }
}

/** What the function's registers hold. V8 has not kept which variable is in which. */
function* unnamed(heap: Heap, values: CallValues): Generator<Binding, void> {
  const registers = attempt(() => values.registers()) ?? [];
  if (registers.length === 0) return;
  const filled = function* (): Generator<[number, Shown], void> {
    for (const [index, value] of registers.entries()) {
      const shown = attempt(() => showValue(heap, value));
      if (shown && shown.value !== NO_VALUE && shown.type !== 'undefined') yield [index, shown];
    }
  };
  const children = listed(filled, ([index, shown]) => ({ name: `r${index}`, ...shown }));
  yield {
    name: UNNAMED,
    show: () => ({ value: 'the other variables and temporaries, without names', children }),
  };
}
