/** The processors on which .NET can be read, by `target.architecture`. */
import type { Processor } from './processor';
import { x86_64 } from './x86-64';

export const PROCESSORS: Record<string, Processor | undefined> = { 'x86-64': x86_64 };
