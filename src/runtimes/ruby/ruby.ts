import type { Module, Target } from '../../api';
import type { RuntimeSettings } from '../builtin';
import type { Processor } from './processors';
import type { Layout } from './versions';

/** The Ruby of one process. */
export interface Ruby {
  target: Target;
  settings: RuntimeSettings;
  layout: Layout;
  processor: Processor;
  /** The program or library that holds the interpreter. */
  module: Module;
  /** The address of `ruby_current_vm_ptr`, which is null again once Ruby has shut down. */
  vmVariable: bigint;
  /** What has been looked for so far, of the things that never move. */
  found: {
    symbolTable?: bigint;
    shapeList?: bigint;
    fiberPool?: bigint;
    /** By the address at which a tag resumes, whether it is the interpreter's. */
    loopTags: Map<bigint, boolean>;
  };
}
