import type { FilterCalls } from '../../hooks/protocol';
import type { HostContext } from '../context';
import { FilteredStack } from './stack';

/** Answers what the adapter asks about the current thread's rows. */
export function filterCalls(context: HostContext): FilterCalls {
  return {
    rows: ({ start, count }) => FilteredStack.current(context).page(start, count),
    variables: ({ row, path }) => FilteredStack.current(context).variables(row, path),
    content: ({ row }) => FilteredStack.current(context).content(row) ?? null,
  };
}
