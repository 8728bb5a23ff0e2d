/** A title over a table of two columns. */
export function section(title: string, rows: string[][]): string {
  const width = Math.max(0, ...rows.map(([label = '']) => label.length));
  const lines = rows.map(([label = '', text = '']) => `  ${label.padEnd(width)}  ${text}`.trimEnd());
  // Names come from the program and from hooks, and each must stay on its line.
  return [title, ...(lines.length > 0 ? lines : ['  none'])]
    .map((line) => `${line.replace(/\p{Cc}/gu, ' ')}\n`)
    .join('');
}

export function placeOf({ path, line }: { path: string; line: number }): string {
  return `${path}:${line}`;
}
