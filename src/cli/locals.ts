/** The variables that `--locals` shows: those of the editor's Locals, each as its preview. */
import type { ShownRow, Stop } from '../adapter/stop/stop';
import { scopesOf } from '../adapter/variables/scopes';
import { messageOf } from '../common/errors';
import { whileCallsForbidden } from '../gdb/commands/variables';

const MAX_VARIABLES = 50;
const MAX_VALUE_LENGTH = 300;

export interface Locals {
  variables: { name: string; value: string; type?: string }[];
  /** Whether the row has more than these. */
  isTruncated: boolean;
}

export function readLocals(stop: Stop, shown: ShownRow): Promise<Locals> {
  // A pretty-printer of the user's may try to call the program.
  return whileCallsForbidden(stop.backend.gdb, async () => {
    try {
      const [scope] = await scopesOf(stop, shown);
      const items = (await scope?.variables.list({ count: MAX_VARIABLES + 1 }, { hex: false, addresses: false })) ?? [];
      return {
        variables: items
          .slice(0, MAX_VARIABLES)
          .map(({ name, value, type }) => ({ name: clip(name), value: clip(value), type: type && clip(type) })),
        isTruncated: items.length > MAX_VARIABLES,
      };
    } catch (error) {
      // One damaged frame must not cost the report.
      return { variables: [{ name: '<error>', value: clip(messageOf(error)) }], isTruncated: false };
    }
  });
}

function clip(text: string): string {
  // Half of a surrogate pair would make the JSON unreadable to strict parsers.
  return text.length > MAX_VALUE_LENGTH ? `${text.slice(0, MAX_VALUE_LENGTH).replace(/\p{Cs}$/u, '')}…` : text;
}
