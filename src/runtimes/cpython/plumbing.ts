/** Tells CPython's own native frames from the user's. */
import { isOwnCode, type Frame } from '../../api';
import type { Python } from './detect';

const STANDARD_EXTENSION = /\/python3\.\d+t?\/lib-dynload\/[^/]+$/;
const OWN_CODE = {
  dedicatedFiles: /^(lib)?python[\d.]*[a-z]{0,2}(-dbg)?(\.so[\d.]*)?$/,
  sources: /(^|\/)(Python|Objects|Modules|Parser|Include)\/(\w+\/)*[\w.-]+\.[ch]$/,
  /** The C API, and the families of static functions that calls, imports and threads pass through. */
  functions: new RegExp(
    '^(_?Py(?!Init_)|_TAIL_CALL_|(pymain|pyrun|pythread|builtin|cfunction|method|slot|type|object|gen|list|map|import|' +
      'partial|property|wrapper|wrapperdescr|subtype|vectorcall)_|run_(mod|eval_code_obj)\\b|do_call_core|thread_run\\b)',
  ),
};

export function isPlumbing(frame: Frame, { module }: Python): boolean {
  return isOwnCode(frame, { ...OWN_CODE, module }) || STANDARD_EXTENSION.test(frame.module ?? '');
}
