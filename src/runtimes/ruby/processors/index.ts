import { AARCH64 } from './aarch64';
import type { Processor } from './processor';
import { X86_64 } from './x86-64';

export type { Processor };

export const PROCESSORS: Record<string, Processor | undefined> = { 'x86-64': X86_64, aarch64: AARCH64 };
