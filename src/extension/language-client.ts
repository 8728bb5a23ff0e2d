import { LanguageClient, TransportKind } from 'vscode-languageclient/node';
import { SCRIPT_LANGUAGE } from './languages';

export function createClient(module: string, gdbPath: string): LanguageClient {
  return new LanguageClient(
    'framewright.scripts',
    'Framewright: gdb scripts',
    { module, transport: TransportKind.ipc, options: { cwd: '/' } },
    {
      documentSelector: ['file', 'untitled'].map((scheme) => ({ scheme, language: SCRIPT_LANGUAGE })),
      initializationOptions: { gdbPath },
    },
  );
}
