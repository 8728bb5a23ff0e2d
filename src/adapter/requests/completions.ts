import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { complete } from '../../gdb/console/lines';
import { completeErrorHandling } from '../../language/error-handling';
import { consoleContext } from '../console/commands';
import { FORCE_COMMAND } from '../console/input';
import { RowExpressions } from '../variables/row-expressions';
import { columnShift, lineShift, type RequestFamily } from './handler';
import { displayFor } from './variables';

const AS_EXPRESSION = 'print ';
/** The path before a member that is being typed. */
const PARENT = /(?<![\w$.\])>])([A-Za-z_$][\w$]*(?:\.[\w$]+|\[[^[\]]*\])*)\.[\w$]*$/;
/** The same in PHP. Without the `$`, an arrow is C's. */
const ARROW_PARENT = /(?<![\w$])(\$\w+(?:->\w+|\[[^[\]]*\])*)->\w*$/;

export const completions: RequestFamily = {
  capabilities: { supportsCompletionsRequest: true, completionTriggerCharacters: ['.', '>', ':'] },
  handlers: {
    async completions(
      { text, line: row, column, frameId }: DAP.CompletionsArguments,
      session,
    ): Promise<DAP.CompletionsResponse['body']> {
      const debuggee = await session.debuggee();
      const { backend, control } = debuggee;
      const lines = text.split('\n').slice(0, row === undefined ? undefined : row - lineShift(session));
      const place = debuggee.consoleInput.placeAfter(lines.slice(0, -1));
      if (place === 'text') return { targets: [] };
      const frame = consoleContext(control.currentStop, frameId);
      const typed = (lines.at(-1) ?? '').slice(0, column - 1 - columnShift(session));
      const line = typed.replace(FORCE_COMMAND, '').trimStart();
      const word = /[\w$]*$/.exec(line)?.[0] ?? '';
      const stop = control.currentStop;
      const mayBeScript = stop && frameId !== undefined && place === undefined && !FORCE_COMMAND.test(typed);
      const onRow = mayBeScript
        ? await RowExpressions.of(stop, stop.rows.get(frameId), displayFor(session))
        : undefined;
      const parent = (PARENT.exec(line) ?? ARROW_PARENT.exec(line))?.[1];
      const own = parent === undefined && /(\.|->)[\w$]*$/.test(line) ? undefined : await onRow?.names(parent);
      const ownLabels = (own ?? []).filter((name) => name.startsWith(word));
      const targets = (labels: string[]): DAP.CompletionItem[] =>
        [...new Set(labels)].map((label) => ({ label, length: word.length }));
      if (own && parent !== undefined) return { targets: targets(ownLabels) };
      // The line may turn out to be a command or an expression.
      const [commands, expressions] = await Promise.all([
        complete(backend.gdb, line, frame).then((found) => [...found, ...completeErrorHandling(line)]),
        line === '' || place === 'commands' || FORCE_COMMAND.test(typed) || /\s/.test(line)
          ? []
          : complete(backend.gdb, AS_EXPRESSION + line, frame),
      ]);
      const matches = [...commands, ...expressions.map((match) => match.slice(AS_EXPRESSION.length))].filter((match) =>
        match.startsWith(line),
      );
      return { targets: targets([...ownLabels, ...matches.map((match) => match.slice(line.length - word.length))]) };
    },
  },
};
