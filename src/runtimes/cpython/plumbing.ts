/** Tells CPython's own native frames from the user's. */
import { basename } from 'node:path';
import type { Frame } from '../../api';
import type { Python } from './detect';

/** Files that hold CPython and nothing else. */
const DEDICATED_FILE = /^(lib)?python[\d.]*[a-z]?(-dbg)?(\.so[\d.]*)?$/;
const STANDARD_EXTENSION = /\/python3\.11\/lib-dynload\/[^/]+$/;
const OWN_SOURCE = /(^|\/)(Python|Objects|Modules|Parser|Include)\/(\w+\/)*[\w.-]+\.[ch]$/;
/** The C API, and the families of static functions that calls, imports and threads pass through. */
const OWN_NAME = new RegExp(
  '^(_?Py(?!Init_)|(pymain|pyrun|pythread|builtin|cfunction|method|slot|type|object|gen|list|map|import|' +
    'partial|property|wrapper|wrapperdescr|subtype|vectorcall)_|run_(mod|eval_code_obj)\\b|do_call_core|thread_run\\b)',
);

export function isPlumbing({ module, name, source }: Frame, python: Python): boolean {
  if (!module) return false;
  if (module !== python.module) return STANDARD_EXTENSION.test(module);
  if (DEDICATED_FILE.test(basename(module))) return true;
  // Linked statically, CPython shares its file with the user's code.
  return source ? OWN_SOURCE.test(source.path) : OWN_NAME.test(name);
}
