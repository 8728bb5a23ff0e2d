/** What a native value expands to: members, elements, or a pretty-printer's children. */
import { unlessRefused } from '../../gdb/gdb';
import { expressionOf, listChildren, type VariableObject } from '../../gdb/variables';
import type { Stop } from '../stop/stop';
import { Container, type Item, type Range } from './container';
import { heldItem, itemOrError, objectOf } from './native';

/** The most children in one answer to a client that names no range. A last line leads to the next ones. */
const PAGE = 500;
/** Fewer where the length is unknown, since the container may be garbage and every child an error. */
const UNSURE_PAGE = 100;
/** DAP's counts are 32-bit. A larger length belongs to a container that is not constructed yet. */
const MAX_LENGTH = 2 ** 31 - 1;

const ARRAY_TYPE = /^[^(]*\[\d+\]$|^\[.*; \d+\]$/;
/** How the printers of libstdc++ and Rust state a length, which gdb has no way to ask for. */
const PRINTED_LENGTH = /^[^"]*?(?: of length (\d+)| with (\d+) element|\(size=(\d+)\))/;
const CONTIGUOUS = /^(std::(vector|span) of length|Vec\(size=)/;

/** The number of indexed children, where it is known. */
export function lengthOf({ printer, type, value, childCount }: VariableObject): number | undefined {
  if (!printer) return value === `[${childCount}]` || ARRAY_TYPE.test(type ?? '') ? childCount : undefined;
  const length = Number(PRINTED_LENGTH.exec(value)?.slice(1).find(Boolean));
  return length <= MAX_LENGTH ? length : undefined;
}

export function childrenOf(stop: Stop, parent: Item, object: VariableObject): Container | undefined {
  const length = lengthOf(object);
  if (length === 0 || !(object.printer ? object.printer.hasChildren : object.childCount > 0)) return undefined;
  if (!object.printer && length === undefined)
    return Container.of(async () => {
      const created = await objectOf(stop, parent);
      return members(stop, parent, created, 0, created.childCount);
    });

  const page = async (start: number, count: number | undefined): Promise<Item[]> => {
    const end = Math.min(start + (count || (length === undefined ? UNSURE_PAGE : PAGE)), length ?? Infinity);
    const { items, more } = await elements(stop, parent, object, start, Math.max(end - start, 0));
    if (count || !(length === undefined ? more : end < length)) return items;
    return [...items, { name: '…', shown: { value: 'more', children: Container.of(() => page(end, undefined)) } }];
  };
  const excluded: Range['filter'] = length === undefined ? 'indexed' : 'named';
  return new Container(({ filter, start = 0, count }) =>
    filter === excluded ? Promise.resolve([]) : page(start, count),
  );
}

async function elements(
  stop: Stop,
  parent: Item,
  object: VariableObject,
  start: number,
  count: number,
): Promise<{ items: Item[]; more?: boolean }> {
  const { expression, evaluateName, frame } = parent;
  const { bridge } = stop.backend;
  // The alternative makes gdb create an object for every element up to the last one that is asked for.
  if (expression && object.printer && bridge) {
    const contiguous = CONTIGUOUS.test(object.value) && lengthOf(object) !== undefined;
    const { children, more, error } = await bridge.call(
      'printed_children',
      { expression, start, count, contiguous },
      frame,
    );
    const items = await Promise.all(children.map((child) => heldItem(stop, child, frame)));
    return { items: error ? [...items, { name: '<error>', shown: { value: error } }] : items, more };
  }
  if (expression && !object.printer && object.childCount > PAGE) {
    const element = (index: number): Promise<Item> =>
      itemOrError(stop, `(${expression})[${index}]`, frame, {
        name: `[${index}]`,
        evaluateName: evaluateName && `${enclose(evaluateName)}[${index}]`,
      });
    return { items: await Promise.all(Array.from({ length: count }, (_, offset) => element(start + offset))) };
  }
  const items = await members(stop, parent, await objectOf(stop, parent), start, start + count);
  return {
    items: items.map((item) => ({ ...item, name: item.name.replace(/^\d+$/, '[$&]') })),
    more: items.length === count,
  };
}

async function members(stop: Stop, parent: Item, object: VariableObject, from: number, to: number): Promise<Item[]> {
  const { gdb } = stop.backend;
  const items = (await listChildren(gdb, object.handle, from, to)).map(async (child): Promise<Item[]> => {
    const { name, type, childCount } = child;
    // gdb puts these between a class and its members.
    if (type === undefined && /^(public|protected|private)$/.test(name))
      return members(stop, parent, child, 0, childCount);
    const expression = (await unlessRefused(expressionOf(gdb, child.handle), '')) || undefined;
    // gdb's expression is the parent's with more around it.
    const evaluateName =
      parent.expression &&
      parent.evaluateName &&
      expression?.replace(parent.expression, () => parent.evaluateName ?? '');
    return [
      {
        name,
        frame: parent.frame,
        expression,
        evaluateName: evaluateName ? tidy(evaluateName) : undefined,
        object: child,
      },
    ];
  });
  return (await Promise.all(items)).flat();
}

const SIMPLE = String.raw`\$?\w+(?:\.\w+|->\w+|\[\d+\])*`;

function enclose(expression: string): string {
  return new RegExp(`^${SIMPLE}$`).test(expression) ? expression : `(${expression})`;
}

/** `((a).b)[1]` as the user would write it. */
function tidy(expression: string): string {
  const tidier = expression.replace(new RegExp(String.raw`(?<![\w>)])\((${SIMPLE})\)(?=$|[.[)]|->)`, 'g'), '$1');
  return tidier === expression ? expression : tidy(tidier);
}
