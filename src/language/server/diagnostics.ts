import { DiagnosticSeverity, type Diagnostic } from 'vscode-languageserver/node';
import { readWithErrorHandling } from '../error-handling';
import { childrenOf, flatten, type Statement } from '../script';
import type { Analysis } from './analysis';

const SOURCE = 'gdb';

export async function diagnosticsOf(analysis: Analysis): Promise<Diagnostic[]> {
  const errors = [...analysis.script.problems, ...errorHandlingProblems(analysis.statements)].map(
    ({ line, message }): Diagnostic => ({
      range: analysis.rangeOf(line),
      severity: DiagnosticSeverity.Error,
      source: SOURCE,
      message,
    }),
  );
  const unknown = await Promise.all(analysis.statements.map(({ line }) => unknownCommandsOn(analysis, line)));
  return [...errors, ...unknown.flat()].sort((a, b) => a.range.start.line - b.range.start.line);
}

/** Only warnings, since something that we cannot see may define the command. */
async function unknownCommandsOn(analysis: Analysis, line: number): Promise<Diagnostic[]> {
  const text = analysis.textOf(line);
  // The rest of the word may be on the next line.
  const words = await analysis.commands.allWordsOf(text.endsWith('\\') ? text.replace(/[\w.-]*\\$/, '') : text);
  return words.flatMap((word) =>
    word.refusal
      ? {
          range: analysis.rangeOfWord(line, word),
          severity: DiagnosticSeverity.Warning,
          source: SOURCE,
          message: word.refusal,
        }
      : [],
  );
}

function errorHandlingProblems(statements: Statement[]): { line: number; message: string }[] {
  const leftToGdb = new Set(statements.flatMap((one) => (one.block?.kind === 'if' ? [] : flatten(childrenOf(one)))));
  return statements.flatMap((statement) => {
    const wrapped = readWithErrorHandling(statement);
    const { line } = statement;
    if (wrapped && leftToGdb.has(statement))
      return { line, message: '"with error-handling" works only at the top level and inside "if".' };
    return wrapped && 'fault' in wrapped ? { line, message: wrapped.fault } : [];
  });
}
