import type { Runtime, RuntimeSettings } from '../runtime';

export function hotspotRuntime(_settings: RuntimeSettings): Runtime {
  return {};
}
