/** Gives gdb's `backtrace` the rows of the Call Stack. */
import type { BacktraceRow, BridgeCalls } from '../bridge/protocol';
import type { Row } from '../hooks/rows';
import type { HostContext } from './context';
import { filterCalls } from './stack/calls';

type BacktraceCalls = Pick<BridgeCalls, 'names_a_frame' | 'backtrace_rows' | 'backtrace_variables'>;

/** The path of a row's Locals. */
const LOCALS = [0];

function toBacktraceRow(row: Row): BacktraceRow {
  const { name, frame, source, scriptVariables } = row;
  const hookPath = source?.from === 'debugInfo' ? undefined : source?.path;
  const isNative = row.guest === undefined && !row.detached;
  return {
    name,
    frame: frame && { level: frame.level, pc: frame.pc },
    hookPath,
    line: source?.line,
    isFolded: row.folded ?? false,
    // Beside a hook's file, an interpreter's arguments would read as those of the function that it runs.
    hasNativeArguments: isNative && hookPath === undefined,
    hasNativeLocals: isNative,
    hasVariables: row.variables !== undefined,
    scriptVariables,
  };
}

export function backtraceCalls(context: HostContext): BacktraceCalls {
  const stack = filterCalls(context);
  return {
    names_a_frame({ count }) {
      const { frames } = context.channel.call('frames', { start: 0, count });
      const { rows } = stack.rows({ start: 0, count });
      return rows.some(({ name, frame }) => frame?.kind === 'normal' && name !== '??' && !frames[frame.level]?.name);
    },
    backtrace_rows(range) {
      const { rows, last } = stack.rows(range);
      return { rows: rows.map(toBacktraceRow), last };
    },
    backtrace_variables: (row) => stack.variables({ row, path: LOCALS }).map(({ name, value }) => ({ name, value })),
  };
}
