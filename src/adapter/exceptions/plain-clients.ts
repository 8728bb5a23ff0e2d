import type { DebugProtocol as DAP } from '@vscode/debugprotocol';

/** nvim-dap and dape, by their `clientID`. */
const IGNORING_HINTS = ['neovim', 'dape'];

/**
 * Whether a client opens the first row that has a source, however that is dimmed. It finds the user's own line at a
 * crash only if the library's rows above it have none.
 */
export function opensFirstSource({ clientID = '' }: Partial<DAP.InitializeRequestArguments>): boolean {
  return IGNORING_HINTS.includes(clientID);
}
