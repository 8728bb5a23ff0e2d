/** Reaches a page that lies far into a list, a tree or a pretty-printer. The bridge walks for a moment at each call. */
import type { ChildrenPage } from '../../bridge/data-protocol';
import type { Display } from './container';

/** A damaged container may state any length. After so many milliseconds, the walk's speed tells whether to go on. */
const TRIAL = 10_000;
const LONGEST_REST = 5 * 60_000;

export async function walkToPage(
  ask: () => Promise<ChildrenPage>,
  onProgress: Display['onProgress'],
): Promise<ChildrenPage> {
  onProgress?.(0);
  let page = await ask();
  const [start, distance] = [performance.now(), page.remaining ?? 0];
  for (; page.remaining; page = await ask()) {
    const [elapsed, passed] = [performance.now() - start, Math.max(distance - page.remaining, 0)];
    onProgress?.(passed / distance);
    if (elapsed > TRIAL && elapsed * page.remaining > LONGEST_REST * passed)
      throw new Error(
        `This page is out of reach: ${page.remaining} more elements lie before it, ` +
          `which would take over ${LONGEST_REST / 60_000} minutes to pass.`,
      );
  }
  return page;
}
