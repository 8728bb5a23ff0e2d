/** The inspector's descriptions of values, as text. No code of the program runs for it. */
'use strict';

/** For a log message. */
exports.textOf = function textOf({ type, subtype, value, description, preview }) {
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
};

function shortText({ type, value }) {
  if (type === 'string') return JSON.stringify(value);
  return value || `<${type}>`;
}

/** A program may throw any value. */
exports.exceptionOf = function exceptionOf(thrown) {
  const text = exports.textOf(thrown);
  if (thrown.subtype !== 'error') return { type: thrown.className ?? thrown.type, message: text };
  const [head] = text.split(/\n +at /, 1);
  return { type: thrown.className, message: head.replace(/^[\w$]+(?: \[\w+\])?(?:: |$)/, ''), trace: text };
};

/** The calls in an error's stack, with lines and columns counted from 0. */
exports.callsIn = function callsIn(trace = '') {
  const lines = trace.matchAll(/^ +at (?:async )?(?:(.*?) \()?((?:\/|file:|node:).*?):(\d+):(\d+)\)?$/gm);
  return [...lines].map(([, name = '', url, line, column]) => ({ name, url, line: line - 1, column: column - 1 }));
};
