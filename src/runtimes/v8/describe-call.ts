/** What the row of a call shows, whether the call runs or waits. */
import { attempt, type GuestCall } from '../../api';
import type { Place } from './code/place';
import type { V8 } from './detect';
import { closureName, describeFunction } from './heap/functions';
import type { Tagged } from './heap/heap';
import type { CallValues } from './stack/call-values';
import { variablesOf } from './variables';

/** An inlined call has no `closure`, and may have no `values`. */
export function describeCall(
  { heap, scripts }: V8,
  place: Place,
  values: CallValues | undefined,
  closure?: Tagged,
): GuestCall {
  const { shared, offset, exact } = place;
  const { name, script: object, start } = describeFunction(heap, shared);
  const isBuiltIn = object === undefined;
  const script = isBuiltIn ? undefined : attempt(() => scripts.get(object));
  const source = offset === undefined ? undefined : script?.sourceAt(offset);
  const assigned = closure === undefined ? undefined : attempt(() => closureName(heap, closure));
  return {
    name: assigned || script?.originalName(name, start) || name || '(anonymous)',
    doubt: !isBuiltIn && !(exact && source),
    source: source ?? script?.sourceAt(start),
    hint: isBuiltIn || script?.isInternal ? 'subtle' : undefined,
    ...(values && variablesOf(heap, { place, values, text: script?.text })),
  };
}
