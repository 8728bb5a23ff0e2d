import type { Runtime, RuntimeSettings } from '../runtime';

export function luajitRuntime(_settings: RuntimeSettings): Runtime {
  return {};
}
