import { basename } from 'node:path';
import { defineUnwinder, type Module, type Target, type Unwinder } from '../../api';
import * as catalog from '../catalog';

/** Unwinds generated code, code that has no unwind tables and the modules that the user names, with no help from a runtime. */
export function prologueUnwinder(takesModule: (module: Module) => boolean): Unwinder {
  const advised = new Set<number | undefined>();
  return defineUnwinder({
    name: 'prologue',
    // Last of all, since it ends the stack where it does not know.
    priority: -1000,
    takesModule,
    takesCodeWithoutTables: true,
    unwind(frame, target) {
      if (!advised.has(target.pid)) adviseOnEmbedder(target);
      advised.add(target.pid);
      return target.analysis.unwindWithGaps(frame);
    },
  });
}

/** A program that hides its runtime's symbols wakes no built-in, so the word on its frames has to come from here. */
function adviseOnEmbedder(target: Target): void {
  const files = target.modules().map(({ path }) => basename(path));
  for (const { title, signs, embedders = [] } of Object.values(catalog)) {
    const embedder = embedders.find(({ file }) => files.includes(file));
    if (embedder && signs.symbol && target.symbol(signs.symbol) === undefined)
      console.warn(`${title} frames are not shown: this is ${embedder.product}. ${embedder.advice}`);
  }
}
