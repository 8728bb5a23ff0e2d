import { defineUnwinder, type Module, type Unwinder } from '../../api';

/** Unwinds generated code, and the modules that the user names, from their instructions alone. */
export function prologueUnwinder(takesModule: (module: Module) => boolean): Unwinder {
  return defineUnwinder({
    name: 'prologue',
    // Last of all, since it ends the stack where it does not know.
    priority: -1000,
    takesModule,
    unwind: (frame, target) => target.analysis.unwind(frame),
  });
}
