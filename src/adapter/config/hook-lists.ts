/** The settings that list hook modules. The editor and the adapter both take them from here. */
import { HOOK_KINDS, type HookEntry, type HookKind } from '../../hooks/protocol';

export { HOOK_KINDS };

/** The list whose modules give their hooks of every kind. */
export const ANY_KIND_LIST = 'hooks';

export type HookList = typeof ANY_KIND_LIST | (typeof HOOK_KINDS)[HookKind]['setting'];

export const HOOK_LISTS: HookList[] = [ANY_KIND_LIST, ...Object.values(HOOK_KINDS).map(({ setting }) => setting)];

/** The keys with which our extension says where an entry is from, since it joins the lists of all scopes into one. */
export interface EntryOrigin {
  __scope?: HookEntry['scope'];
  /** Where the entry's path or package is looked for, if that is not the workspace folder. */
  __folder?: string;
}
