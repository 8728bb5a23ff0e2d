/** Console lines that begin with a gdb command, or a short form of one, and yet are in the selected row's language. */
import type { RowExpressions } from '../variables/row-expressions';
import { firstWordOf } from './commands';
import { FORCE_COMMAND } from './input';

/** `print(x)`, `s.upper()`, `x = 5`. A command has a space before such an argument, as in `p (int) x`. */
const CALL_OR_ASSIGNMENT = /^\s*\w+([(.[]|\s*(=|[-+*/%!<>]=))/;
/** `i + 1`, unlike `p -1` or `x *address`. */
const OPERATION = /^\s*\w+\s+([-+*/%<>&|^]+|\.\.|and|or|in|is)\s/;
/** gdb would take these for `define`, `forward-search` and `new-ui`. */
const STATEMENT = /^\s*(def|for|new|function)\s/;
/** gdb would begin a block, which is less likely where the script's code can run. */
const BLOCK = /^\s*(if|while)\s/;
const STATEMENT_OR_COMMAND = /^\s*(del|delete|return|if|while|with)\s/;
const MOVE = /^\s*(n|next|s|step|c|continue|finish)\s*$/;

/** On a script's row, the interpreter's own variable `next` does not hide the command. */
export async function isMoveInScript(line: string, row: RowExpressions): Promise<boolean> {
  return MOVE.test(line) && (await row.hasLanguage());
}

export async function isScriptLine(line: string, row: RowExpressions): Promise<boolean> {
  const word = firstWordOf(line);
  // A local hides a command of its name. A guest's globals are too many for that: `next` must stay a step.
  if (await row.hasLocal(word ?? line.trim())) return true;
  if (word === undefined || FORCE_COMMAND.test(line)) return false;
  const isExpression = CALL_OR_ASSIGNMENT.test(line) || OPERATION.test(line);
  if (isExpression && (await row.usesOwn(word))) return true;
  if (CALL_OR_ASSIGNMENT.test(line) || STATEMENT.test(line)) return row.hasLanguage();
  if (BLOCK.test(line) && (await row.canRun())) return true;
  return STATEMENT_OR_COMMAND.test(line) && (await row.hasLanguage()) && row.usesOwn(line);
}
