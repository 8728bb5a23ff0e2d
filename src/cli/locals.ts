/** The variables that `--locals` shows: those of the editor's Locals, each as its preview. */
import type { ShownRow, Stop } from '../adapter/stop/stop';
import type { Item } from '../adapter/variables/container';
import { scopesOf } from '../adapter/variables/scopes';
import { messageOf } from '../common/errors';
import { whileCallsForbidden } from '../gdb/commands/variables';

const MAX_VARIABLES = 50;
const MAX_VALUE_LENGTH = 300;
const MAX_MEMBERS = 8;
const DISPLAY = { hex: false, addresses: false };
/** A guest's preview that tells only the type, such as `Object`, `Array(2)` or `<Order object at 0x7f00>`. */
const TYPE_ALONE = /^[\w$.]+(?:[([]\d+[)\]])?$|^<[\w.]+ object at \w+>$/;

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
      const items = (await scope?.variables.list({ count: MAX_VARIABLES + 1 }, DISPLAY)) ?? [];
      const variables: Locals['variables'] = [];
      for (const item of items.slice(0, MAX_VARIABLES))
        variables.push({ name: clip(item.name), value: clip(await valueOf(item)), type: item.type && clip(item.type) });
      return { variables, isTruncated: items.length > MAX_VARIABLES };
    } catch (error) {
      // One damaged frame must not cost the report.
      return { variables: [{ name: '<error>', value: clip(messageOf(error)) }], isTruncated: false };
    }
  });
}

/** The reader of a report cannot expand a value, so one whose preview says nothing gets its first members. */
async function valueOf({ value, children, native }: Item): Promise<string> {
  if (native || !children || !TYPE_ALONE.test(value)) return value;
  const members = await children.list({ count: MAX_MEMBERS + 1 }, DISPLAY);
  const parts = members.slice(0, MAX_MEMBERS).map((member) => `${member.name} = ${member.value}`);
  if (members.length > MAX_MEMBERS) parts.push('…');
  return parts.length > 0 ? `${value} {${parts.join(', ')}}` : value;
}

function clip(text: string): string {
  // Half of a surrogate pair would make the JSON unreadable to strict parsers.
  return text.length > MAX_VALUE_LENGTH ? `${text.slice(0, MAX_VALUE_LENGTH).replace(/\p{Cs}$/u, '')}…` : text;
}
