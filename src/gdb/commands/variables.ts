/** Variables, by way of gdb's variable objects. */
import type { Bridge } from '../bridge';
import { unlessRefused, type Gdb } from '../gdb';
import type { Context } from '../mi/quoting';
import { integer, text, tuples, type MiTuple } from '../mi/records';

export interface VariableObject {
  handle: string;
  /** The expression, member name or index. */
  name: string;
  value: string;
  /** Absent from the `public`, `protected` and `private` that gdb puts between a class and its members. */
  type?: string;
  childCount: number;
  /** Set when a pretty-printer gives the children; it does not say how many. */
  printer?: { hasChildren: boolean };
}

export interface FrameVariable {
  name: string;
  type?: string;
  /** Absent for arrays and structs. */
  value?: string;
}

/** The arguments and locals in scope, innermost block first. */
export async function listFrameVariables(gdb: Gdb, frame: Context | undefined): Promise<FrameVariable[]> {
  const reply = await gdb.send('-stack-list-variables', ['--no-frame-filters', '--simple-values'], frame);
  return tuples(reply, 'variables').map((variable) => ({
    name: text(variable, 'name') ?? '',
    type: text(variable, 'type'),
    value: text(variable, 'value'),
  }));
}

export async function createVariable(
  gdb: Gdb,
  expression: string,
  frame: Context | undefined,
): Promise<VariableObject> {
  return readVariable(await gdb.sendSilently('-var-create', ['-', '*', expression], frame), expression);
}

/** Also deletes its children. */
export async function deleteVariable(gdb: Gdb, handle: string): Promise<void> {
  await gdb.send('-var-delete', [handle]);
}

/** Always for a range: a pretty-printer of an uninitialised container may have no end. */
export async function listChildren(gdb: Gdb, handle: string, from: number, to: number): Promise<VariableObject[]> {
  const reply = await gdb.send('-var-list-children', ['--all-values', handle, from, to]);
  return tuples(reply, 'children').map((child) => readVariable(child, text(child, 'exp') ?? ''));
}

/** Reads the values of an object and its children again. */
export async function updateVariable(gdb: Gdb, handle: string): Promise<void> {
  await gdb.sendSilently('-var-update', ['--no-values', handle]);
}

/** Gives the new value. */
export async function assignVariable(
  gdb: Gdb,
  handle: string,
  value: string,
  frame: Context | undefined,
): Promise<string> {
  return text(await gdb.send('-var-assign', [handle, value], frame), 'value') ?? '';
}

export async function hexValueOf(gdb: Gdb, handle: string): Promise<string> {
  return text(await gdb.send('-var-evaluate-expression', ['-f', 'hexadecimal', handle]), 'value') ?? '';
}

export async function toggleOutputRadix({ gdb, bridge }: { gdb: Gdb; bridge?: Bridge }): Promise<void> {
  const toHex = (await bridge?.call('toggle_hex', {})) ?? !(await gdb.console('show output-radix')).includes('16');
  // As the user's own setting, so that it holds in the console too.
  await gdb.sendVerbatim(`-gdb-set output-radix 0x${toHex ? '10' : 'a'}`);
}

/** An expression that gives the same value; gdb refuses for the children of a pretty-printer. */
export async function expressionOf(gdb: Gdb, handle: string): Promise<string> {
  return text(await gdb.send('-var-info-path-expression', [handle]), 'path_expr') ?? '';
}

export async function evaluateToText(gdb: Gdb, expression: string, frame: Context | undefined): Promise<string> {
  return text(await gdb.send('-data-evaluate-expression', [expression], frame), 'value') ?? '';
}

/** The whole number in one of gdb's own variables, whatever the radix; `undefined` if it holds none. */
export async function numberIn(gdb: Gdb, variable: string): Promise<number | undefined> {
  const printed = await unlessRefused(gdb.console(`output/d ${variable}`), '');
  return /^\d+$/.test(printed) ? Number(printed) : undefined;
}

/** Gives an expression for the result, which evaluates nothing again. */
export async function evaluateOnce(gdb: Gdb, expression: string, frame: Context | undefined): Promise<string> {
  // A convenience variable that was never set is void.
  return /^\$\d+(?= = )/m.exec(await gdb.console(`print -- ${expression}`, frame))?.[0] ?? '$_framewright_void';
}

export async function evaluateToAddress(gdb: Gdb, expression: string, frame: Context | undefined): Promise<bigint> {
  return BigInt(/0x[0-9a-f]+/.exec(await evaluateToText(gdb, expression, frame))?.[0] ?? 0);
}

export function addressOf(gdb: Gdb, expression: string, frame: Context | undefined): Promise<bigint> {
  return evaluateToAddress(gdb, `&(${expression})`, frame);
}

/** gdb's line about the symbol that an address lies in, less the offset. */
export async function symbolContaining(gdb: Gdb, address: string, frame: Context | undefined): Promise<string> {
  return (await gdb.console(`info symbol ${address}`, frame)).replace(/ \+ \d+(?= in section)/, '');
}

/** A frame's registers; the values of the general ones are in hex. */
export async function listRegisters(
  gdb: Gdb,
  frame: Context,
  which: 'general' | 'all',
): Promise<{ name: string; value: string }[]> {
  const listing = await gdb.console(which === 'all' ? 'info all-registers' : 'info registers', frame);
  return [...listing.matchAll(/^(\w+) +(<[^>]*>|\S+)/gm)].map(([, name = '', value = '']) => ({ name, value }));
}

/** Runs `work`, which must send its commands at once, with calls into the program forbidden. */
export async function withoutCalls<T>(gdb: Gdb, work: () => Promise<T>): Promise<T> {
  const [, result] = await Promise.all([
    gdb.console('set may-call-functions off'),
    work(),
    gdb.console('set may-call-functions on'),
  ]);
  return result;
}

/** The same for work that takes its time. Nothing else may use gdb meanwhile. */
export async function whileCallsForbidden<T>(gdb: Gdb, work: () => Promise<T>): Promise<T> {
  await gdb.console('set may-call-functions off');
  try {
    return await work();
  } finally {
    await gdb.console('set may-call-functions on');
  }
}

function readVariable(fields: MiTuple, name: string): VariableObject {
  const childCount = integer(fields, 'numchild') ?? 0;
  const hint = text(fields, 'displayhint');
  // A child that has a printer carries no has_more, so it must be taken to have children.
  const hasChildren = childCount > 0 || (text(fields, 'has_more') ?? (hint === 'string' ? '0' : '1')) === '1';
  return {
    handle: text(fields, 'name') ?? '',
    name,
    value: text(fields, 'value') ?? '',
    type: text(fields, 'type'),
    childCount,
    printer: text(fields, 'dynamic') === '1' ? { hasChildren } : undefined,
  };
}
