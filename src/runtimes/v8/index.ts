import type { Runtime, RuntimeSettings } from '../runtime';

export function v8Runtime(_settings: RuntimeSettings): Runtime {
  return {};
}
