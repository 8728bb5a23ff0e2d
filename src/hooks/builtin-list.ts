/** Tells what built-in hooks there are, without a host. It is a bundle of its own, so that a launch does not load them. */
import { builtinHooks } from './host/builtins';
import { DEFAULT_PRIORITY, type BuiltinSettings, type HookKind } from './protocol';

/** Also those that the settings turn off. */
export function listBuiltins(settings: BuiltinSettings): { kind: HookKind; name: string; priority: number }[] {
  return builtinHooks({ builtins: { ...settings, enabled: {} } }).map(({ hook, entry }) => ({
    kind: entry.kind,
    name: hook.name,
    priority: hook.priority ?? DEFAULT_PRIORITY,
  }));
}
