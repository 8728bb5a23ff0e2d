import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { complete } from '../../gdb/console';
import { consoleContext, FORCE_COMMAND } from '../console';
import { columnShift, type RequestFamily } from './handler';

const AS_EXPRESSION = 'print ';

export const completions: RequestFamily = {
  capabilities: { supportsCompletionsRequest: true, completionTriggerCharacters: ['.', '>', ':'] },
  handlers: {
    async completions(
      { text, column, frameId }: DAP.CompletionsArguments,
      session,
    ): Promise<DAP.CompletionsResponse['body']> {
      const { backend, control } = await session.debuggee();
      const frame = consoleContext(control.currentStop, frameId);
      const typed = (text.split('\n').at(-1) ?? '').slice(0, column - 1 - columnShift(session));
      const line = typed.replace(FORCE_COMMAND, '').trimStart();
      // The line may turn out to be a command or an expression.
      const [commands, expressions] = await Promise.all([
        complete(backend.gdb, line, frame),
        line === '' || FORCE_COMMAND.test(typed) || /\s/.test(line)
          ? []
          : complete(backend.gdb, AS_EXPRESSION + line, frame),
      ]);
      const word = /[\w$]*$/.exec(line)?.[0] ?? '';
      const matches = [...commands, ...expressions.map((match) => match.slice(AS_EXPRESSION.length))].filter((match) =>
        match.startsWith(line),
      );
      const labels = new Set(matches.map((match) => match.slice(line.length - word.length)));
      return { targets: [...labels].map((label) => ({ label, length: word.length })) };
    },
  },
};
