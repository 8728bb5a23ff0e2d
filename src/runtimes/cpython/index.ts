import type { Runtime, RuntimeSettings } from '../runtime';

export function cpythonRuntime(_settings: RuntimeSettings): Runtime {
  return {};
}
