/** The language server for gdb scripts. Its one initialization option, `gdbPath`, names the gdb to ask. */
import { fileURLToPath, pathToFileURL } from 'node:url';
import { TextDocument } from 'vscode-languageserver-textdocument';
import { createConnection, MessageType, Range, ShowMessageNotification } from 'vscode-languageserver/node';
import { TextDocuments, TextDocumentSyncKind, type Location } from 'vscode-languageserver/node';
import { messageOf } from '../../common/errors';
import { parseScript } from '../script';
import { Analysis } from './analysis';
import { Catalog } from './catalog';
import { Commands } from './commands';
import { diagnosticsOf } from './diagnostics';
import { completionsAt, hoverAt, withHelp } from './help';
import { knownDefinitions, sourcedBy } from './known-definitions';
import { foldsOf, outlineOf } from './structure';

/** A word that is being typed is not yet a mistake. */
const CHECK_DELAY = 250;

const connection = createConnection();
const documents = new TextDocuments(TextDocument);
let catalog: Promise<Catalog | undefined> = Promise.resolve(undefined);
let folders: string[] = [];
let checkTimer: NodeJS.Timeout | undefined;

const pathOf = (uri: string): string | undefined => (uri.startsWith('file:///') ? fileURLToPath(uri) : undefined);

async function analyse(uri: string): Promise<Analysis> {
  const known = await catalog;
  const text = documents.get(uri)?.getText() ?? '';
  const script = parseScript(text);
  const definitions = knownDefinitions(script.statements, {
    path: pathOf(uri),
    folders,
    openText: (path) =>
      documents
        .all()
        .find((open) => pathOf(open.uri) === path)
        ?.getText(),
  });
  return new Analysis(text, script, new Commands(known, definitions));
}

/** All of them, since one may source another. */
async function checkDocuments(): Promise<void> {
  for (const { uri, version } of documents.all()) {
    const diagnostics = await diagnosticsOf(await analyse(uri));
    if (documents.get(uri)?.version === version) await connection.sendDiagnostics({ uri, version, diagnostics });
  }
}

function goOnWithoutGdb(reason: string): undefined {
  catalog = Promise.resolve(undefined);
  const message = `gdb scripts get no help or check of their commands. ${reason} Install gdb, or set framewright.scripts.gdbPath.`;
  // A notification would make a link of brackets in the path.
  void connection.sendNotification(ShowMessageNotification.type, {
    type: MessageType.Warning,
    message: message.replaceAll('](', '] ('),
  });
}

function scheduleCheck(): void {
  clearTimeout(checkTimer);
  checkTimer = setTimeout(() => {
    checkDocuments().catch((error) => connection.console.error(messageOf(error)));
  }, CHECK_DELAY);
}

connection.onInitialize(({ initializationOptions, workspaceFolders }) => {
  const { gdbPath = 'gdb' } = (initializationOptions ?? {}) as { gdbPath?: string };
  folders = (workspaceFolders ?? []).flatMap(({ uri }) => pathOf(uri) ?? []);
  catalog = Catalog.open(gdbPath, (how) => (goOnWithoutGdb(how), scheduleCheck())).catch((error) =>
    goOnWithoutGdb(messageOf(error)),
  );
  return {
    capabilities: {
      textDocumentSync: TextDocumentSyncKind.Incremental,
      completionProvider: { resolveProvider: true, triggerCharacters: ['$'] },
      hoverProvider: true,
      definitionProvider: true,
      documentSymbolProvider: true,
      foldingRangeProvider: true,
    },
  };
});
connection.onShutdown(async () => (await catalog)?.close());

documents.onDidChangeContent(scheduleCheck);
documents.onDidClose(({ document: { uri } }) => {
  void connection.sendDiagnostics({ uri, diagnostics: [] });
  scheduleCheck();
});

connection.onHover(async ({ textDocument, position }) => hoverAt(await analyse(textDocument.uri), position));
connection.onCompletion(async ({ textDocument, position }) => completionsAt(await analyse(textDocument.uri), position));
connection.onCompletionResolve(async (item) => withHelp(await catalog, item));
connection.onDocumentSymbol(async ({ textDocument }) => outlineOf(await analyse(textDocument.uri)));
connection.onFoldingRanges(async ({ textDocument }) => foldsOf(await analyse(textDocument.uri)));
connection.onDefinition(async ({ textDocument: { uri }, position }): Promise<Location[]> => {
  const analysis = await analyse(uri);
  const at = (path: string | undefined, line: number): Location => ({
    uri: path ? pathToFileURL(path).href : uri,
    range: Range.create(line - 1, 0, line - 1, 0),
  });
  const { definition } = (await analysis.wordAt(position.line + 1, position.character)) ?? {};
  if (definition) return [at(definition.path, definition.line)];
  const here = analysis.statements.filter(({ line, block }) => line === position.line + 1 && !block);
  return sourcedBy(here, pathOf(uri), folders).map((path) => at(path, 1));
});

documents.listen(connection);
connection.listen();
