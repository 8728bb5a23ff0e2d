/** The inspector's descriptions of values, as text. No code of the program runs for it. */
import type { Runtime } from 'node:inspector';
import type { EndedCall, Exception } from '../debugger/messages';
import type { Description } from './inspector';

/** For a log message. */
export function textOf({ type, subtype, value, description, preview }: Description): string {
  if (!preview || subtype === 'error' || subtype === 'date' || subtype === 'regexp')
    return description ?? (type === 'undefined' ? type : String(value));
  const isList = subtype === 'array' || subtype === 'typedarray';
  const parts = preview.entries
    ? preview.entries.map(({ key, value }) => (key ? `${key.description} => ` : '') + value.description)
    : preview.properties
        .filter(({ name }) => !isList || /^\d/.test(name))
        .map((property) => (isList ? '' : `${property.name}: `) + shortText(property));
  const inside = (preview.overflow ? [...parts, '…'] : parts).join(', ');
  return isList ? `[${inside}]` : `${description === 'Object' ? '' : `${description} `}{${inside}}`;
}

function shortText({ type, value }: Runtime.PropertyPreview): string {
  if (type === 'string') return JSON.stringify(value);
  return value || `<${type}>`;
}

/** A program may throw any value. */
export function exceptionOf(thrown: Description): Exception {
  const text = textOf(thrown);
  if (thrown.subtype !== 'error') return { type: thrown.className ?? thrown.type, message: text };
  const [head = ''] = text.split(/\n +at /, 1);
  return { type: thrown.className ?? 'Error', message: head.replace(/^[\w$]+(?: \[\w+\])?(?:: |$)/, ''), trace: text };
}

/** The calls in an error's stack, with lines and columns counted from 0. */
export function callsIn(trace = ''): EndedCall[] {
  const lines = trace.matchAll(/^ +at (?:async )?(?:(.*?) \()?((?:\/|file:|node:).*?):(\d+):(\d+)\)?$/gm);
  return [...lines].map(([, name = '', url = '', line, column]) => ({
    name,
    url,
    line: Number(line) - 1,
    column: Number(column) - 1,
  }));
}
