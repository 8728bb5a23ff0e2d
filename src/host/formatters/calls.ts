/** Offers native values to the formatters, and keeps what they made of each until the program runs. */
import type { Variable } from '../../api';
import type { FormatSubject, FormattedPlace, FormatterCalls } from '../../bridge/protocol';
import type { HostContext } from '../context';
import { inFrame } from '../commands';
import { ListCache } from '../expressions/list-cache';
import { findChild, GAVE_UP, type Found } from '../expressions/lookup';
import type { Adopt } from '../stack/adoption';
import { assignment } from '../stack/row-expressions';
import { remoteValue } from '../target/value';
import { checkFormatted, ChildrenFailed, childRowOf, rowOf, unlessUnreadable } from './rows';
import { formattersFor } from './type-names';

type Kept = Required<Found>;

export function formatterCalls(context: HostContext): FormatterCalls {
  const { active, caches, guard, target } = context;

  const format = ({ value, names }: FormatSubject): Kept | undefined => {
    for (const { id, hook, entry } of formattersFor(active.formatters, names)) {
      const adopt: Adopt = (work, fallback) => guard.run(id, work, () => fallback);
      const variable = adopt((): Variable | undefined => {
        const result: unknown = unlessUnreadable(() => hook.format(remoteValue(context, value), target, entry.options));
        return result === undefined ? undefined : checkFormatted(result, adopt);
      }, undefined);
      if (variable) return { variable, path: [], children: new ListCache(variable.children) };
    }
    return undefined;
  };

  /** Null if the formatter fails, or has no such row. */
  const at = <T>({ subject, path }: FormattedPlace, work: (kept: Kept) => T): T | null => {
    const walk = (): T | null => {
      let kept = caches.stop.remember(`formatted ${subject.value.handle}`, () => format(subject));
      for (const index of path) {
        const [variable] = kept?.children.slice(index, 1) ?? [];
        kept = kept && variable && { variable, path: [...kept.path, index], children: kept.children.childrenOf(index) };
      }
      return kept ? work(kept) : null;
    };
    try {
      return subject.level === undefined ? caches.withoutFrames(walk) : inFrame(subject.level, context, walk);
    } catch (error) {
      if (error instanceof ChildrenFailed) return null;
      throw error;
    }
  };

  return {
    format_value: (subject) => ({
      row: at({ subject, path: [] }, ({ variable }) => rowOf(variable)) ?? undefined,
      isListed: formattersFor(active.formatters, subject.names).length > 0,
    }),
    formatted_children: ({ start, count, ...place }) =>
      at(place, ({ children, path }) =>
        children.slice(start, count).map((child, offset) => childRowOf(child, [...path, start + offset])),
      ),
    find_formatted_child: ({ key, isIndex, ...place }) =>
      at(place, (parent) => {
        const found = findChild(parent, { key: isIndex ? BigInt(key) : key }, { keysAreMembers: true });
        const byName = (): ReturnType<typeof findChild> =>
          findChild(parent, { member: `[${JSON.stringify(key)}]` }, {});
        const child = found ?? (isIndex ? undefined : byName());
        return child !== GAVE_UP && child?.path ? childRowOf(child.variable, child.path) : null;
      }),
    assign_formatted: ({ text, ...place }) =>
      at(place, ({ variable: { assign } }) => assign && assignment(() => assign(text))) ?? {
        refusal: 'Its formatter no longer lets it be changed.',
      },
  };
}
