/** Hover and completion. Help is plain text, whoever wrote it. */
import { CompletionItemKind, MarkupKind } from 'vscode-languageserver/node';
import type { CompletionItem, Hover, MarkupContent, Position } from 'vscode-languageserver/node';
import { ERROR_MODES } from '../error-handling';
import type { Analysis } from './analysis';
import { lastWordOf, prefixOf, type Catalog } from './catalog';
import { Commands, KEYWORDS } from './commands';
import type { KnownDefinition } from './known-definitions';

const plain = (value: string): MarkupContent => ({ kind: MarkupKind.PlainText, value });
const helpOfDefined = ({ help }: KnownDefinition): string => help ?? 'User-defined.';

export async function hoverAt(analysis: Analysis, { line, character }: Position): Promise<Hover | null> {
  const word = await analysis.wordAt(line + 1, character);
  if (!word) return null;
  const text = word.definition ? helpOfDefined(word.definition) : await helpOf(analysis.commands.catalog, word.name);
  return text ? { contents: plain(text), range: analysis.rangeOfWord(line + 1, word) } : null;
}

export async function completionsAt(analysis: Analysis, { line, character }: Position): Promise<CompletionItem[]> {
  if (!analysis.startsCommand(line + 1)) return [];
  const typed = analysis.textOf(line + 1).slice(0, character);
  const partial = /\$?[\w.-]*$/.exec(typed)?.[0] ?? '';
  const before = typed.slice(0, typed.length - partial.length);
  if (before.trimStart().startsWith('#')) return [];
  const items = partial.startsWith('$') ? variablesOf(analysis, partial) : await wordsAfter(analysis.commands, before);
  const range = { start: { line, character: before.length }, end: { line, character } };
  const byLabel = new Map(items.map((item) => [item.label, { ...item, textEdit: { range, newText: item.label } }]));
  return [...byLabel.values()];
}

/** Adds the whole help to the item that is selected. */
export async function withHelp(catalog: Catalog | undefined, item: CompletionItem): Promise<CompletionItem> {
  const text = typeof item.data === 'string' && (await helpOf(catalog, item.data));
  return text ? { ...item, documentation: plain(text) } : item;
}

async function helpOf(catalog: Catalog | undefined, name: string): Promise<string | undefined> {
  if (Object.hasOwn(KEYWORDS, name)) return KEYWORDS[name];
  const help = await catalog?.help(name);
  return help && 'text' in help ? help.text : undefined;
}

async function wordsAfter(commands: Commands, before: string): Promise<CompletionItem[]> {
  const inner = before.slice(Commands.innermostStart(before)).replace(/^(help|document)\s+/, '');
  const last = (await commands.wordsOf(inner)).at(-1);
  if (last?.refusal || inner.slice(last?.end ?? 0).trim() !== '') return [];
  const prefix = last?.name ?? '';
  const entries = commands.catalog?.under(prefix) ?? [];
  const isSetting = prefix.startsWith('set ') && entries.length === 0 && !last?.definition;
  const values =
    prefix === 'with error-handling' ? ERROR_MODES : isSetting ? await commands.catalog?.valuesOf(prefix) : [];
  return [
    ...(values ?? []).map((label) => ({ label, kind: CompletionItemKind.EnumMember })),
    ...entries.map(({ name, summary }) => ({
      label: lastWordOf(name),
      kind: CompletionItemKind.Function,
      detail: summary,
      data: name,
    })),
    ...Object.keys(KEYWORDS)
      .filter((name) => prefixOf(name) === prefix)
      .map((name) => ({ label: lastWordOf(name), kind: CompletionItemKind.Keyword, data: name })),
    ...commands.definedUnder(prefix).map((definition) => ({
      label: lastWordOf(definition.name),
      kind: CompletionItemKind.Method,
      documentation: plain(helpOfDefined(definition)),
    })),
  ];
}

/** Those that the script uses, and gdb's convenience functions. */
function variablesOf({ statements, commands }: Analysis, partial: string): CompletionItem[] {
  const used = statements.flatMap(({ text }) => text.match(/\$[A-Za-z_]\w*/g) ?? []).filter((name) => name !== partial);
  const functions = commands.catalog?.under('function') ?? [];
  return [
    ...used.map((label) => ({ label, kind: CompletionItemKind.Variable })),
    ...functions.map(({ name, summary }) => ({
      label: `$${lastWordOf(name)}`,
      kind: CompletionItemKind.Function,
      detail: summary,
      data: name,
    })),
  ];
}
