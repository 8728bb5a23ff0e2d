/** Names the threads that share a stack with the one that is printed. */
import type { ShownThread } from '../adapter/threads/thread-list';

const LINE_WIDTH = 120;
/** Of more threads than this, those that differ only in their numbers are not all named. */
const MANY_THREADS = 100;
const EXAMPLES = 5;

export function nameThreads(intro: string, threads: ShownThread[], namesAll: boolean): string[] {
  const counts = new Map<string, number>();
  const isWorthNaming = ({ name }: ShownThread): boolean => {
    const pattern = name.replace(/0x[\da-f]+|\d+/g, '0');
    const count = (counts.get(pattern) ?? 0) + 1;
    counts.set(pattern, count);
    return count <= EXAMPLES;
  };
  const named = namesAll || threads.length <= MANY_THREADS ? threads : threads.filter(isWorthNaming);
  const words = named.map(({ id, name }) => `${id} "${name}"`);
  const rest = threads.length - named.length;
  if (rest > 0) words.push(`and ${rest} more like these; --limit 0 names them all`);

  const lines: string[] = [];
  let line = `  ${intro}`;
  for (const [index, word] of words.entries()) {
    if (index > 0 && line.length + word.length + 2 > LINE_WIDTH) {
      lines.push(line);
      line = '   ';
    }
    line += ` ${word}${index < words.length - 1 ? ',' : ''}`;
  }
  return [...lines, line];
}
