/** The outline and folding. */
import { FoldingRangeKind, SymbolKind, type DocumentSymbol, type FoldingRange } from 'vscode-languageserver/node';
import { definitionsIn } from '../definitions';
import { childrenOf, type BlockKind, type Statement } from '../script';
import type { Analysis } from './analysis';

const SHOWN: Partial<Record<BlockKind, SymbolKind>> = {
  define: SymbolKind.Function,
  commands: SymbolKind.Event,
  actions: SymbolKind.Event,
  python: SymbolKind.Module,
  guile: SymbolKind.Module,
};

export function outlineOf(analysis: Analysis, statements = analysis.script.statements): DocumentSymbol[] {
  const symbol = (name: string, kind: SymbolKind, line: number, lastLine: number): DocumentSymbol => ({
    name,
    kind,
    range: analysis.rangeOf(line, lastLine),
    selectionRange: analysis.rangeOf(line),
  });
  const definedBy = (statement: Statement): DocumentSymbol[] =>
    definitionsIn([statement]).map(({ name, line, lastLine }) => symbol(name, SymbolKind.Function, line, lastLine));

  return statements.flatMap((statement) => {
    const { block, text, argument, line, lastLine } = statement;
    if (!block) return definedBy(statement);
    const children = block.kind === 'python' ? definedBy(statement) : outlineOf(analysis, childrenOf(statement));
    const kind = SHOWN[block.kind];
    const name = (block.kind === 'define' && argument.trim()) || text;
    return kind ? { ...symbol(name, kind, line, lastLine), children } : children;
  });
}

/** `else` and `end` stay in view, as closing braces do. */
export function foldsOf(analysis: Analysis): FoldingRange[] {
  const blocks = analysis.statements.flatMap(({ block, line, lastLine }) => {
    if (!block) return [];
    const marks = [line, ...(block.otherwise ? [block.otherwise.line] : []), block.closed ? lastLine : lastLine + 1];
    return marks.slice(1).map((next, index) => ({ startLine: (marks[index] ?? line) - 1, endLine: next - 2 }));
  });
  const comments: FoldingRange[] = [];
  analysis.lines.forEach((text, index) => {
    if (!/^\s*#/.test(text)) return;
    const run = comments.at(-1);
    if (run?.endLine === index - 1) run.endLine = index;
    else comments.push({ startLine: index, endLine: index, kind: FoldingRangeKind.Comment });
  });
  return [...blocks, ...comments].filter(({ startLine, endLine }) => endLine > startLine);
}
