/**
 * References for the texts that frame filters give. A path does not identify such a text, as every `eval` has the same,
 * and a filter makes it only once it is opened. So until then each row has its own reference, which it keeps from stop
 * to stop. After that, the rows of that path are compared by their text.
 */
import { crypto } from '../../common/node-modules';
import type { RowAddress } from '../../hooks/protocol';
import type { Debuggee } from '../debuggee/debuggee';
import type { ShownRow, Stop } from '../stop/stop';
import type { ThreadStack } from '../stop/thread-stack';
import type { Text, TextStore } from './text-store';

interface Place {
  thread: number;
  address: RowAddress;
  path: string;
}

/** How much further down the stack a row is looked for, after the program has run. */
const SEARCH_DEPTH = 200;
const MAX_OPENED_PATHS = 10_000;

const keyOfText = (path: string, content: string): string =>
  `text ${crypto().createHash('sha256').update(content).digest('hex')} ${path}`;

export class FilterTexts {
  private readonly openedPaths = new Set<string>();
  /** The rows of a stop that share a thread, a name and a path are numbered as they are shown, by their index. */
  private readonly namesakes = new WeakMap<Stop, Map<string, Map<number, number>>>();
  private readonly references = new WeakMap<ThreadStack, Map<number, number>>();

  constructor(
    private readonly store: TextStore,
    private readonly currentDebuggee: () => Promise<Debuggee>,
  ) {}

  wasOpened(path: string): boolean {
    return this.openedPaths.has(path);
  }

  /** Reads a row's text, so that it gets the reference which that text already has. */
  async compare({ stack, address }: ShownRow, path: string): Promise<void> {
    const references = this.referencesIn(stack);
    if (references.has(address.index)) return;
    // A failure is reported if the user opens the row.
    const content = await stack.callFilters('content', { row: address }).catch(() => undefined);
    if (typeof content === 'string')
      references.set(address.index, this.store.referenceFor(keyOfText(path, content), { content }));
  }

  referenceFor({ stack, address }: ShownRow, stop: Stop, path: string): number {
    const references = this.referencesIn(stack);
    const reference = references.get(address.index) ?? this.offer(stop, { thread: stack.thread, address, path });
    references.set(address.index, reference);
    return reference;
  }

  private offer(stop: Stop, place: Place): number {
    const name = JSON.stringify([place.thread, place.address.name, place.path]);
    const groups = this.namesakes.get(stop) ?? new Map<string, Map<number, number>>();
    const numbers = groups.get(name) ?? new Map<number, number>();
    const number = numbers.get(place.address.index) ?? numbers.size;
    this.namesakes.set(stop, groups.set(name, numbers.set(place.address.index, number)));
    return this.offerAs(`row ${number} ${name}`, new WeakRef(stop), place, number);
  }

  /** A method of its own, so that the closure does not keep the stop alive. */
  private offerAs(key: string, shownAt: WeakRef<Stop>, place: Place, number: number): number {
    return this.store.referenceFor(key, async (): Promise<Text> => {
      const { stop } = (await this.currentDebuggee()).control;
      const stack = stop.stack(place.thread);
      const row = stop === shownAt.deref() ? place.address : await findAgain(stack, place, number);
      if (!row) throw new Error(`The text of ${place.path} is gone, since ${place.address.name} has returned.`);
      const content = (await stack.callFilters('content', { row })) ?? '';
      if (this.openedPaths.size >= MAX_OPENED_PATHS) this.openedPaths.clear();
      this.openedPaths.add(place.path);
      this.store.changeKey(key, keyOfText(place.path, content));
      return { content };
    });
  }

  private referencesIn(stack: ThreadStack): Map<number, number> {
    const references = this.references.get(stack) ?? new Map<number, number>();
    this.references.set(stack, references);
    return references;
  }
}

async function findAgain(
  stack: ThreadStack,
  { address, path }: Place,
  number: number,
): Promise<RowAddress | undefined> {
  const { rows } = await stack.page(0, address.index + SEARCH_DEPTH);
  const indexes = rows.flatMap(({ name, source }, index) =>
    name === address.name && source?.path === path ? index : [],
  );
  const index = indexes[number];
  return index === undefined ? undefined : { index, name: address.name };
}
