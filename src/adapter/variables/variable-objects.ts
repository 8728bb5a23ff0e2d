/** The program's values by way of gdb's variable objects: for a gdb without Python, and for Ada. */
import { toHex } from '../../bridge/protocol';
import { isPure } from '../../common/expressions';
import { GdbError, unlessRefused } from '../../gdb/gdb';
import type { Context } from '../../gdb/mi/quoting';
import { addressOf, assignVariable, evaluateOnce, evaluateToText, expressionOf } from '../../gdb/commands/variables';
import {
  hexValueOf,
  listChildren,
  listFrameVariables,
  withoutCalls,
  type VariableObject,
} from '../../gdb/commands/variables';
import type { Stop } from '../stop/stop';
import { Container, orError, type Display, type Item } from './container';

/** A variable object, and how to get at its value. */
interface Subject {
  name: string;
  object: VariableObject;
  frame: Context | undefined;
  /** Gives the value, with no side effect, for as long as this stop lasts. */
  expression?: string;
  evaluateName?: string;
}

const POINTER_TYPE = /\*( const)?$|^\*(const|mut) |\(\*\)/;
const TEXT_TYPE = /^(const )?(char|wchar_t|char16_t|char32_t) \[\d+\]$/;
const C_ARRAY_TYPE = /^[^(]*\[\d+\]$/;
const RUST_ARRAY_TYPE = /^\[.*; \d+\]$/;
const SIMPLE = String.raw`\$?\w+(?:\.\w+|->\w+|\[\d+\])*`;

/** It throws, with gdb's reason, if the expression gives no value. */
export async function objectItem(
  stop: Stop,
  text: string,
  frame: Context | undefined,
  display: Display,
): Promise<Item> {
  // What has effects must happen once, however often the result is looked at.
  const expression = isPure(text) ? text : await evaluateOnce(stop.backend.gdb, text, frame);
  const object = await create(stop, expression, frame);
  return toItem(stop, { name: text, object, frame, expression, evaluateName: text }, display);
}

/** An inner variable comes before one of the same name that it hides. */
export async function objectLocals(stop: Stop, frame: Context, display: Display): Promise<Item[]> {
  const variables = await listFrameVariables(stop.backend.gdb, frame);
  const items = variables.map(async ({ name, type, value = '{...}' }, position): Promise<Item | []> => {
    // gdb lists a label that is not used.
    if (type === '__CORE_ADDR') return [];
    if (variables.findIndex((one) => one.name === name) < position) return { name, type, value };
    return orError(name, objectItem(stop, name, frame, display));
  });
  return (await Promise.all(items)).flat();
}

async function create(stop: Stop, expression: string, frame: Context | undefined): Promise<VariableObject> {
  const { gdb } = stop.backend;
  const explain = (): Promise<string> => withoutCalls(gdb, () => evaluateToText(gdb, expression, frame));
  const object = await stop.createVariable(expression, frame).catch(async (error: unknown) => {
    // For an expression that does not parse, this command has only a general complaint.
    if (error instanceof GdbError && error.message.includes('unable to create')) await explain();
    throw error;
  });
  // Nor does it say why it has no value.
  if (object.value === '' && object.type !== 'void' && !object.printer) object.value = await explain();
  return object;
}

async function toItem(stop: Stop, subject: Subject, display: Display): Promise<Item> {
  const { gdb } = stop.backend;
  const { name, object, frame, expression, evaluateName } = subject;
  const { printer, type = '', childCount } = object;
  const isArray = object.value === `[${childCount}]` || C_ARRAY_TYPE.test(type) || RUST_ARRAY_TYPE.test(type);
  const length = isArray && !printer ? childCount : undefined;
  const hasChildren = printer ? printer.hasChildren : childCount > 0;
  const [value, memoryReference] = await Promise.all([
    textOf(stop, subject, display),
    memoryOf(stop, subject, display),
  ]);
  return {
    name,
    value,
    type: object.type,
    evaluateName,
    memoryReference,
    length,
    children: hasChildren ? childrenOf(stop, subject, length) : undefined,
    async assign(text, how) {
      const changed = { ...object, value: await assignVariable(gdb, object.handle, text, frame) };
      return toItem(stop, { ...subject, object: changed }, how);
    },
    native: {
      frame,
      expression: () => Promise.resolve(expression),
      async address() {
        if (!expression) throw new Error('it has no expression.');
        return addressOf(gdb, expression, frame);
      },
    },
  };
}

function childrenOf(stop: Stop, parent: Subject, length: number | undefined): Container {
  const { object, expression, evaluateName, frame } = parent;
  if (!object.printer && length === undefined)
    return Container.of((display) => members(stop, parent, object, [0, object.childCount], display));

  // Listing would make gdb create an object for every element up to the last one that is asked for.
  const element = async (index: number, display: Display): Promise<Item> => {
    // In hex, the index means the same under any radix.
    const own = `(${expression})[${toHex(BigInt(index))}]`;
    const subject = { name: '', object: await create(stop, own, frame), frame, expression: own };
    return toItem(
      stop,
      { ...subject, evaluateName: evaluateName && withoutSpareParentheses(`(${evaluateName})[${index}]`) },
      display,
    );
  };
  const countsFromZero = [C_ARRAY_TYPE, RUST_ARRAY_TYPE].some((pattern) => pattern.test(object.type ?? ''));
  return Container.paged(async (start, count, display) => {
    const indexes = Array.from({ length: count }, (_, offset) => start + offset);
    const items = await (expression && countsFromZero && !object.printer
      ? Promise.all(indexes.map((index) => orError(`[${index}]`, element(index, display))))
      : members(stop, parent, object, [start, start + count], display));
    return { items, more: length === undefined ? items.length === count : start + count < length };
  }, length);
}

async function members(
  stop: Stop,
  parent: Subject,
  object: VariableObject,
  [from, to]: [number, number],
  display: Display,
): Promise<Item[]> {
  const { gdb } = stop.backend;
  const items = (await listChildren(gdb, object.handle, from, to)).map(async (child): Promise<Item | Item[]> => {
    const { name, type, childCount } = child;
    // gdb puts these between a class and its members.
    if (type === undefined && /^(public|protected|private)$/.test(name))
      return members(stop, parent, child, [0, childCount], display);
    const expression = (await unlessRefused(expressionOf(gdb, child.handle), '')) || undefined;
    // gdb's expression is the parent's with more around it.
    const evaluateName =
      parent.expression &&
      parent.evaluateName &&
      expression?.replace(parent.expression, () => parent.evaluateName ?? '');
    const subject = { name: name.replace(/^-?\d+$/, '[$&]'), object: child, frame: parent.frame, expression };
    return toItem(
      stop,
      { ...subject, evaluateName: evaluateName ? withoutSpareParentheses(evaluateName) : undefined },
      display,
    );
  });
  return (await Promise.all(items)).flat();
}

/** `((a).b)[1]` as the user would write it. */
function withoutSpareParentheses(expression: string): string {
  const shorter = expression.replace(new RegExp(String.raw`(?<![\w>)])\((${SIMPLE})\)(?=$|[.[)]|->)`, 'g'), '$1');
  return shorter === expression ? expression : withoutSpareParentheses(shorter);
}

async function textOf({ backend }: Stop, { object, expression, frame }: Subject, { hex }: Display): Promise<string> {
  const { value, type = '' } = object;
  if (object.printer) return value;
  if (expression && TEXT_TYPE.test(type)) return unlessRefused(evaluateToText(backend.gdb, expression, frame), value);
  // In hex, gdb would cut a floating-point number down to an integer.
  return hex && /^-?\d+( '.*')?$/.test(value) && !/float|double|^f\d\d$/.test(type)
    ? hexValueOf(backend.gdb, object.handle)
    : value;
}

async function memoryOf(
  { backend }: Stop,
  { object, expression, frame }: Subject,
  { addresses }: Display,
): Promise<string | undefined> {
  if (POINTER_TYPE.test(object.type ?? '')) return /^0x[0-9a-f]+/.exec(object.value)?.[0];
  if (!expression || !(addresses || object.type?.endsWith(']'))) return undefined;
  return unlessRefused(addressOf(backend.gdb, expression, frame).then(toHex), undefined);
}
