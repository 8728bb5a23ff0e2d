/** The arguments that requests cannot do without, so that a client's mistake is named and not stumbled over. */

type Kind = 'a number' | 'a string' | 'an array' | 'an object';

/** DAP gives a name one type in every request. */
const KINDS = {
  threadId: 'a number',
  frameId: 'a number',
  targetId: 'a number',
  variablesReference: 'a number',
  line: 'a number',
  column: 'a number',
  endLine: 'a number',
  endColumn: 'a number',
  count: 'a number',
  instructionCount: 'a number',
  expression: 'a string',
  text: 'a string',
  name: 'a string',
  value: 'a string',
  data: 'a string',
  memoryReference: 'a string',
  breakpoints: 'an array',
  filters: 'an array',
  filterOptions: 'an array',
  source: 'an object',
} satisfies Record<string, Kind>;

const REQUIRED = new Map<string, (keyof typeof KINDS)[]>([
  ['breakpointLocations', ['source', 'line']],
  ['completions', ['text', 'column']],
  ['dataBreakpointInfo', ['name']],
  ['disassemble', ['memoryReference', 'instructionCount']],
  ['evaluate', ['expression']],
  ['goto', ['threadId', 'targetId']],
  ['gotoTargets', ['source', 'line']],
  ['next', ['threadId']],
  ['readMemory', ['memoryReference', 'count']],
  ['scopes', ['frameId']],
  ['setBreakpoints', ['source']],
  ['setDataBreakpoints', ['breakpoints']],
  ['setExpression', ['expression', 'value']],
  ['setFunctionBreakpoints', ['breakpoints']],
  ['setInstructionBreakpoints', ['breakpoints']],
  ['setVariable', ['variablesReference', 'name', 'value']],
  ['stackTrace', ['threadId']],
  ['stepBack', ['threadId']],
  ['stepIn', ['threadId']],
  ['stepInTargets', ['frameId']],
  ['stepOut', ['threadId']],
  ['variables', ['variablesReference']],
  ['writeMemory', ['memoryReference', 'data']],
]);

/** These carry a launch configuration or settings, which have a schema of their own. */
const FREE_FORM = /^(launch|attach|restart|framewright\.configureHooks)$/;

function kindOf(value: unknown): string {
  return Array.isArray(value) ? 'an array' : typeof value === 'object' ? 'an object' : `a ${typeof value}`;
}

export function checkArguments(command: string, args: Record<string, unknown>): void {
  if (FREE_FORM.test(command)) return;
  const missing = REQUIRED.get(command)?.find((name) => args[name] === undefined || args[name] === null);
  if (missing) throw new Error(`The request "${command}" needs "${missing}", ${KINDS[missing]}.`);
  for (const [name, kind] of Object.entries(KINDS)) {
    const value = args[name];
    if (value !== undefined && value !== null && kindOf(value) !== kind)
      throw new Error(`In the request "${command}", "${name}" must be ${kind}, not ${kindOf(value)}.`);
  }
}
