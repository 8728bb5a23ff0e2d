/** Adds to a list in the text of a settings.json. VS Code's own way would drop the comments inside that list. */
import { applyEdits, findNodeAtLocation, modify, parseTree, printParseErrorCode, type ParseError } from 'jsonc-parser';

/** It throws, with the end of a sentence about the file, if that cannot be changed safely. */
export function withListEntry(text: string, key: string, entry: string): string {
  const errors: ParseError[] = [];
  const root = parseTree(text, errors, { allowTrailingComma: true, allowEmptyContent: true });
  if (errors[0]) {
    const line = text.slice(0, errors[0].offset).split('\n').length;
    throw new Error(`has an error on line ${line} (${printParseErrorCode(errors[0].error)})`);
  }
  const eol = text.includes('\r\n') ? '\r\n' : '\n';
  const indent = /^[ \t]+(?=")/m.exec(text)?.[0] ?? '  ';
  if (!root)
    return `${text.replace(/(?<=[^\n])$/, eol)}{${eol}${indent}"${key}": [${JSON.stringify(entry)}]${eol}}${eol}`;
  if (root.type !== 'object') throw new Error('does not hold an object');
  if ((root.children ?? []).filter(({ children }) => children?.[0]?.value === key).length > 1)
    throw new Error(`has "${key}" twice`);

  const list = findNodeAtLocation(root, [key]);
  if (list && list.type !== 'array') throw new Error(`has a "${key}" that is not a list`);
  if (list?.children?.some(({ value }) => value === entry)) return text;
  const formattingOptions = { eol, insertSpaces: !indent.includes('\t'), tabSize: indent.length };
  const edits = list
    ? modify(text, [key, -1], entry, { formattingOptions, isArrayInsertion: true })
    : modify(text, [key], [entry], { formattingOptions });
  return applyEdits(text, edits);
}
