/** The processors on which LuaJIT can be read, by `target.architecture`. */
import { aarch64 } from './aarch64';
import type { Processor } from './processor';
import { x86_64 } from './x86-64';

export const PROCESSORS: Record<string, Processor | undefined> = { 'x86-64': x86_64, aarch64 };
