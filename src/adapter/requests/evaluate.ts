import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { assigns } from '../../common/expressions';
import { commandOf, runUserCommand } from '../../gdb/console';
import { GdbError, unlessRefused } from '../../gdb/gdb';
import type { Context } from '../../gdb/mi/quoting';
import { evaluateToText, listFrameVariables, withoutCalls } from '../../gdb/variables';
import type { Debuggee } from '../debuggee';
import { describeVariable } from '../stop/native-variables';
import type { Stop } from '../stop/stop';
import type { RequestFamily } from './handler';
import { findFilterVariable } from './variables';

type Result = DAP.EvaluateResponse['body'];

const FORCE_COMMAND = /^\s*-exec\s+/;

export const evaluate: RequestFamily = {
  capabilities: { supportsEvaluateForHovers: true },
  handlers: {
    async evaluate({ expression, frameId, context }: DAP.EvaluateArguments, session): Promise<Result> {
      const debuggee = await session.debuggee();
      const stop = debuggee.control.currentStop;
      const frame = frameId === undefined ? undefined : stop?.contextOf(frameId);
      const own = stop && frameId !== undefined && (await findFilterVariable(stop, frameId, expression.trim()));
      if (own) return toResult(own);

      if (context === 'repl' && (await isCommand(debuggee, expression, frame))) {
        return runCommand(debuggee, expression.replace(FORCE_COMMAND, ''), frame);
      }
      if (context !== 'hover') return evaluateExpression(debuggee.control.stop, expression, frame);
      if (assigns(expression)) throw new Error('A hover does not change the program.');
      return withoutCalls(debuggee.backend.gdb, () => evaluateExpression(debuggee.control.stop, expression, frame));
    },
  },
};

/** A console line is a command unless it starts with a variable in scope, or with no command. */
async function isCommand({ backend: { gdb } }: Debuggee, line: string, frame: Context | undefined): Promise<boolean> {
  if (FORCE_COMMAND.test(line)) return true;
  if ((await commandOf(gdb, line)) === undefined) return false;
  const word = /^\s*(\w+)(?![\w-]*-[a-z])/.exec(line)?.[1];
  if (!word) return true;
  const locals = frame ? await unlessRefused(listFrameVariables(gdb, frame), []) : [];
  if (locals.some(({ name }) => name === word)) return false;
  // Functions do not count: the C library has a `step`, a `kill` and a `signal`.
  const description = await unlessRefused(gdb.console(`info address ${word}`, frame), '');
  return !/is (static storage|a field of|a thread-local)/.test(description);
}

async function runCommand(
  { backend, control }: Debuggee,
  command: string,
  frame: Context | undefined,
): Promise<Result> {
  try {
    return { result: (await runUserCommand(backend.gdb, command, frame)).trimEnd(), variablesReference: 0 };
  } finally {
    // Any command may have changed the program or its frames.
    await backend.bridge?.call('forget_memory', {}).catch(() => undefined);
    control.currentStop?.forgetStacks();
  }
}

async function evaluateExpression(stop: Stop, expression: string, frame: Context | undefined): Promise<Result> {
  const variable = await stop.createVariable(expression, frame).catch(async (error: unknown) => {
    // For an expression that does not parse, this command has only a general complaint.
    if (error instanceof GdbError && error.message.includes('unable to create'))
      await evaluateToText(stop.backend.gdb, expression, frame);
    throw error;
  });
  if (variable.value === '' && variable.type !== 'void') {
    // Nor does it say why it has no value.
    variable.value = await withoutCalls(stop.backend.gdb, () => evaluateToText(stop.backend.gdb, expression, frame));
  }
  return toResult(describeVariable(stop, variable));
}

function toResult({ value, type, variablesReference, indexedVariables, memoryReference }: DAP.Variable): Result {
  return { result: value, type, variablesReference, indexedVariables, memoryReference };
}
