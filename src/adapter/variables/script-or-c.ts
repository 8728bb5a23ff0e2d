/** Tells a C expression from a script's, where it names none of the selected row's variables. In doubt it is the script's. */
import { readFile, stat } from 'node:fs/promises';
import { listFrameVariables, symbolContaining } from '../../gdb/commands/variables';
import { unlessRefused, type Gdb } from '../../gdb/gdb';
import type { Context } from '../../gdb/mi/quoting';
import type { ExpressionOutline } from '../../hooks/protocol';
import { nativeFrameOf, type ShownRow, type Stop } from '../stop/stop';

/** C and the script languages agree on these. */
const SMALL_SUM = /^\s*-?(0|[1-9]\d{0,6}|0x[\da-f]{1,6})(\s*[+-]\s*(0|[1-9]\d{0,6}))*\s*(,\s*[xh]\s*)?$/i;
/** These have an `abs`, an `exit` and a `close`, which a script's call must never reach. */
const SYSTEM_LIBRARY = / of \S*\/(ld-|lib(c|m|dl|rt|pthread|util|stdc\+\+|gcc_s)[.-])[^/]*$|@(plt|got)|^No symbol/m;
const MAX_SOURCE_BYTES = 4 << 20;

export async function isMeantForGdb(
  stop: Stop,
  shown: ShownRow,
  expression: string,
  { usesOwn, hasSyntaxOfC, names }: ExpressionOutline,
): Promise<boolean> {
  if (usesOwn) return false;
  if (names.length === 0 && SMALL_SUM.test(expression)) return true;
  const inScript = await namesInScript(shown);
  if (hasSyntaxOfC) return !names.some(({ name }) => name.startsWith('$') && inScript.has(name));
  if (names.some(({ name }) => inScript.has(name))) return false;

  const { gdb } = stop.backend;
  const frame = nativeFrameOf(shown);
  const locals = frame ? await unlessRefused(listFrameVariables(gdb, frame), []) : [];
  const [first] = names;
  if (!first) return false;
  // gdb would call a variable too, as an address.
  if (locals.some(({ name }) => name === first.name)) return !first.isCalled;
  return isProgramSymbol(gdb, first, frame ?? { thread: shown.stack.thread });
}

/**
 * The words of the row's source. A variable that is unbound, optimised away or in a scope that the row does not list is
 * still the script's.
 */
export async function namesInScript({ row: { source } }: ShownRow): Promise<Set<string>> {
  const read = async (path: string): Promise<string> => {
    const facts = await stat(path);
    return facts.isFile() && facts.size <= MAX_SOURCE_BYTES ? readFile(path, 'utf8') : '';
  };
  const text = source?.from === 'filter' ? await read(source.path).catch(() => '') : '';
  return new Set(text.match(/(?<![\w$.])[A-Za-z_$][\w$]*/g));
}

async function isProgramSymbol(
  gdb: Gdb,
  { name, isCalled }: ExpressionOutline['names'][number],
  frame: Context,
): Promise<boolean> {
  const description = await unlessRefused(gdb.console(`info address ${name}`, frame), '');
  const address = /(?:at address|is at) (0x\w+)/.exec(description)?.[1];
  if (!address) return !isCalled && /is (a constant|a field of|a thread-local)/.test(description) && name !== 'errno';
  if (isCalled && description.includes('is static storage')) return false;
  return !SYSTEM_LIBRARY.test(await symbolContaining(gdb, address, frame));
}
