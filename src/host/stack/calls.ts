import type { FilterCalls } from '../../hooks/protocol';
import type { HostContext } from '../context';
import { FilteredStack } from './stack';

/** Answers what the adapter asks about the current thread's rows. */
export function filterCalls(context: HostContext): FilterCalls {
  const stack = (): FilteredStack => FilteredStack.current(context);
  return {
    rows: ({ start, count }) => stack().page(start, count),
    variables: ({ row, path, range }) => stack().variablesAt(row).list(path, range),
    findVariable: ({ row, name, localsOnly }) => stack().variablesAt(row).find(name, localsOnly) ?? null,
    assign: ({ row, path, text }) => stack().variablesAt(row).assign(path, text),
    content: ({ row }) => stack().content(row) ?? null,
  };
}
