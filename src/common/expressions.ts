const LITERAL = /"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'/g;
const ASSIGNMENT = /\+\+|--|<<=|>>=|(?<![=!<>])=(?!=)/;

/** Whether evaluating an expression would assign to something. gdb can forbid calls, but not this. */
export function assigns(expression: string): boolean {
  return ASSIGNMENT.test(expression.replace(LITERAL, '""'));
}
