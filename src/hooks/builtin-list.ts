/** Tells what built-in hooks there are, without a host. It is a bundle of its own, so that a launch does not load them. */
import { builtinHooks } from '../runtimes/builtins';
import { DEFAULT_PRIORITY, kindsOf, type BuiltinSettings, type HookKind } from './protocol';

/** Also those that the settings turn off. */
export function listBuiltins(settings: BuiltinSettings): { kind: HookKind; name: string; priority: number }[] {
  return builtinHooks(settings).flatMap((hook) =>
    kindsOf(hook).map((kind) => ({ kind, name: hook.name, priority: hook.priority ?? DEFAULT_PRIORITY })),
  );
}
