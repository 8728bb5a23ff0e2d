/** Fits the first items of a container into its line. */
import type { Variable } from '../api';

export const PREVIEW = { items: 8, width: 80, depth: 2 };

export type Description = Pick<Variable, 'value' | 'children' | 'primitive'>;
export type Brackets = [open: string, close: string];

/** `depth` counts the containers around this one, within the line. */
export function preview(brackets: Brackets, length: number, texts: Iterable<string>, depth: number): string {
  const { text, isWhole } = firstItems(brackets, length, depth < PREVIEW.depth ? texts : []);
  return isWhole || depth > 0 ? text : `${text} (length ${length})`;
}

export function firstItems(
  [open, close]: Brackets,
  length: number,
  texts: Iterable<string>,
): { text: string; isWhole: boolean } {
  const shown: string[] = [];
  for (const text of texts) {
    if (shown.length === PREVIEW.items || shown.join(', ').length + text.length > PREVIEW.width) break;
    shown.push(text);
  }
  const isWhole = shown.length >= length;
  return { text: open + (isWhole ? shown : [...shown, '…']).join(', ') + close, isWhole };
}

/** The texts of the first items, each made only when it is asked for. */
export function* textsOf(length: number, textAt: (index: number) => string): Generator<string, void> {
  for (let index = 0; index < Math.min(length, PREVIEW.items); index++) yield textAt(index);
}

export function* map<T, U>(items: Iterable<T>, convert: (item: T) => U): Generator<U, void> {
  for (const item of items) yield convert(item);
}
