import type { FilterCalls, RowAddress } from '../../hooks/protocol';
import type { HostContext } from '../context';
import { RowExpressions } from './row-expressions';
import { FilteredStack } from './stack';

/** Answers what the adapter asks about the current thread's rows. */
export function filterCalls(context: HostContext): FilterCalls {
  const stack = (): FilteredStack => FilteredStack.current(context);
  const expressions = (row: RowAddress): RowExpressions => new RowExpressions(stack().variablesAt(row));
  return {
    rows: ({ start, count }) => stack().page(start, count),
    variables: ({ row, path, range }) => stack().variablesAt(row).list(path, range),
    findVariable: ({ row, name, localsOnly }) => stack().variablesAt(row).find(name, localsOnly) ?? null,
    readExpression: ({ row, expression }) => expressions(row).read(expression),
    language: ({ row }) => expressions(row).language(),
    runExpression: ({ row, ...request }) => expressions(row).run(request),
    names: ({ row, parent }) => expressions(row).names(parent),
    assign: ({ row, path, text }) => expressions(row).assign(path, text),
    content: ({ row }) => stack().content(row) ?? null,
  };
}

/** A condition or a part of a log message, on the innermost row. */
export function evaluateAtHit(
  { expression, isCondition }: { expression: string; isCondition: boolean },
  context: HostContext,
): ReturnType<RowExpressions['atHit']> {
  const stack = FilteredStack.current(context);
  const [row] = stack.page(0, 1).rows;
  return row
    ? new RowExpressions(stack.variablesAt({ index: 0, name: row.name })).atHit(expression, isCondition)
    : null;
}
