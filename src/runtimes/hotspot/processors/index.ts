/** The processors on which HotSpot can be read, by `target.architecture`. Each gives nothing for a version that it does not know. */
import type { Layout } from '../versions';
import { aarch64 } from './aarch64';
import type { Processor } from './processor';
import { x86_64 } from './x86-64';

export const PROCESSORS: Record<string, ((layout: Layout) => Processor | undefined) | undefined> = {
  'x86-64': () => x86_64,
  aarch64,
};
