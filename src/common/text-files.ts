import { isUtf8 } from 'node:buffer';
import { readFileSync } from 'node:fs';
import { messageOf } from './errors';

/** A file that the user saved, in UTF-8 or UTF-16 and with any line ends, as text with plain newlines. */
export function readTextFile(path: string, noun: string): string {
  let bytes: Buffer;
  try {
    bytes = readFileSync(path);
  } catch (error) {
    const reason = (error as NodeJS.ErrnoException).code === 'ENOENT' ? 'it does not exist' : messageOf(error);
    throw new Error(`Cannot read the ${noun} ${path}: ${reason}.`, { cause: error });
  }
  const encoding = encodingOf(bytes);
  if (encoding === 'utf-8' && !isUtf8(bytes)) {
    const line =
      bytes
        .toString('latin1')
        .split('\n')
        .findIndex((text) => !isUtf8(Buffer.from(text, 'latin1'))) + 1;
    throw new Error(`${path}:${line}: this ${noun} is not in UTF-8. Save it as UTF-8.`);
  }
  return new TextDecoder(encoding).decode(bytes).replace(/\r\n?/g, '\n');
}

/** Without a byte-order mark, UTF-16 shows by the zero beside its first character. */
export function encodingOf([first, second]: Buffer): 'utf-8' | 'utf-16le' | 'utf-16be' {
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return 'utf-16le';
  return (first === 0xfe && second === 0xff) || (first === 0 && second) ? 'utf-16be' : 'utf-8';
}
