/** An expression without a frame belongs to the global scope, but gdb always reads one in its selected frame. */
import { replaceNames } from '../../common/expressions';
import { unlessRefused, type Gdb } from '../../gdb/gdb';
import { listFrameVariables } from '../../gdb/commands/variables';

/** Qualifies each global that the frame hides. A name that only the frame has goes on meaning that. */
export async function inGlobalScope(gdb: Gdb, expression: string): Promise<string> {
  const names = new Set<string>();
  replaceNames(expression, (name) => (names.add(name), name));
  if (names.size === 0) return expression;

  const locals = await unlessRefused(listFrameVariables(gdb, undefined), []);
  const answer = (command: string): Promise<string> => unlessRefused(gdb.console(command), '');
  const hidden = new Set<string>();
  for (const name of names) {
    const isFrames =
      locals.some((local) => local.name === name) || (await answer(`info address ${name}`)).includes('is a field of');
    if (isFrames && (await answer(`whatis ::${name}`))) hidden.add(name);
  }
  return replaceNames(expression, (name) => (hidden.has(name) ? `(::${name})` : name));
}
