import type { RowPainter } from '../adapter/stop/stack-text';

/** The terminal's own palette, which suits a light theme as well as a dark one. */
const CODES = { alarm: '1;31', heading: '1', dim: '2', native: '33', guest: '36', label: '35', place: '32' };

export type Paint = (style: keyof typeof CODES, text: string) => string;

export function paintFor(stream: NodeJS.WriteStream): Paint {
  const { NO_COLOR, TERM } = process.env;
  const hasColour = stream.isTTY && !NO_COLOR && TERM !== 'dumb';
  return (style, text) => (hasColour ? `\x1b[${CODES[style]}m${text}\x1b[0m` : text);
}

export function rowPainter(paint: Paint): RowPainter {
  return (part, text, { hint, guest }) => {
    if (hint !== 'normal') return paint(hint === 'label' ? 'label' : 'dim', text);
    if (part === 'name') return paint(guest === undefined ? 'native' : 'guest', text);
    return part === 'place' ? paint('place', text) : text;
  };
}
