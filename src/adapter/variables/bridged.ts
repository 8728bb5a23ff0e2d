/** The program's values as the bridge describes them. */
import type { ChildrenPage, ValueRow } from '../../bridge/data-protocol';
import { Turns } from '../../common/turns';
import type { Bridge } from '../../gdb/bridge';
import type { Context } from '../../gdb/mi/quoting';
import { Container, type Display, type Item, type PageReader } from './container';
import { walkToPage } from './long-walk';

export function bridgedPage(
  bridge: Bridge,
  { rows, more, error }: ChildrenPage,
  frame: Context | undefined,
): Awaited<ReturnType<PageReader>> {
  const items = rows.map((child) => bridgedItem(bridge, child, frame));
  return { items: error ? [...items, { name: '<error>', value: error }] : items, more };
}

export function bridgedItem(bridge: Bridge, row: ValueRow, frame: Context | undefined): Item {
  const { name, value, type, expression, handle, length } = row;
  const item: Item = {
    name,
    value,
    type: type || undefined,
    evaluateName: expression,
    memoryReference: row.memory,
    length,
  };
  if (handle === undefined) return item;

  const walks = new Turns();
  const readPage: PageReader = async (start, count, { hex, onProgress }) => {
    const ask = (): Promise<ChildrenPage> => bridge.call('children', { handle, start, count, hex }, frame);
    const page = await ask();
    // Two walks through one pretty-printer would each make the other begin again.
    return bridgedPage(bridge, page.remaining ? await walks.take(() => walkToPage(ask, onProgress)) : page, frame);
  };
  const readRaw = async ({ hex }: Display): Promise<Item> =>
    bridgedItem(bridge, await bridge.call('raw_row', { handle, hex }, frame), frame);
  const last = row.hasRaw ? readRaw : undefined;
  item.children =
    row.hasChildren || last ? Container.paged(readPage, length, { last, isSlow: row.isWalked }) : undefined;
  if (last && length !== undefined) item.namedCount = 1;
  if (row.isReadOnly) return item;
  item.assign = async (text, { hex }) =>
    bridgedItem(bridge, await bridge.call('assign', { handle, text, hex }, frame), frame);
  item.native = {
    frame,
    expression: async () => (await bridge.call('watchable', { handle }, frame)) ?? undefined,
    async address() {
      const address = await bridge.call('address_of', { handle }, frame);
      if (address === null) throw new Error('it has no address.');
      return BigInt(address);
    },
  };
  return item;
}
