/** Tells Lua's own native code from that of the program which embeds it. */
import { isOwnCode, type Frame } from '../../api';
import { about } from './about';
import type { Lua } from './detect';

const OWN_CODE = {
  dedicatedFiles: /^(lib)?lua(-?[\d.]+)?(-c\+\+)?(\.so[\d.]*)?$/,
  sources:
    /(^|\/)(l(api|auxlib|code|ctype|debug|do|dump|func|gc|init|lex|mem|oadlib|object|opcodes|parser|state|string|table|tm|undump|vm|zio)|l(base|bit|coro|db|io|math|os|str|tab|utf8)lib|onelua)\.(c|cpp|h)$/,
  /** With the static functions that can lie between two calls. A compiler adds endings such as `.isra.0`. */
  functions:
    /^(lua[A-Z]?_|(f_call|f_Ccall|f_parser|ccall|precallC|resume|unroll|finishCcall|precover|auxresume|callTM(res)?|call_(bin|order)TM|Arith|GCTM|dothecall|hookf|callrethooks|rethook|traceexec|ll_require|sort|auxsort|sort_comp|str_gsub|add_value|dofilecont|callclosemethod|closepaux)\b)/,
};

export function isInterpreter({ module, interpreter }: Lua, { pc, module: path, nativeName = '' }: Frame): boolean {
  if (interpreter) return interpreter.start <= pc && pc < interpreter.end;
  return path === module.path && /^luaV_execute\b/.test(nativeName);
}

export function isResume({ module }: Lua, { module: path, nativeName = '' }: Frame): boolean {
  return path === module.path && /^lua_resume\b/.test(nativeName);
}

export function isPlumbing(lua: Lua, frame: Frame): boolean {
  if (frame.module === undefined) return frame.unwinder === about.name;
  return isInterpreter(lua, frame) || isOwnCode(frame, { ...OWN_CODE, module: lua.module.path });
}

/** Whether a C function is one of Lua's libraries'. */
export function isLuasOwn({ target, module }: Lua, code: bigint): boolean {
  if (code < module.start || code >= module.end) return false;
  const function_ = { module: module.path, source: target.sourceAt(code), name: target.symbolAt(code)?.name ?? '' };
  return isOwnCode(function_ as Frame, { ...OWN_CODE, module: module.path });
}
