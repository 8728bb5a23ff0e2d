/** Reads the report of a sanitizer, which bridge/sanitizers/ has stopped the program for. */
import type { Info } from './inspect';

export interface SanitizerFinding {
  /** Such as `AddressSanitizer`. */
  sanitizer: string;
  /** Such as `heap-use-after-free`. */
  kind: string;
  /** What happened, in a line or two. */
  message: string;
  /** The stacks, and all else that follows the message. */
  rest: string;
}

const UNDEFINED_BEHAVIOR = /: runtime error: ([^]*)/;
const HEADLINE = /(\w+Sanitizer): (.*)\n?([^]*)/;
/** Registers and process ids, which the editor has better places for. */
const NOISE = / at pc 0x.*| \(pc 0x.*| \(pid=\d+\)|^==\d+==/gm;
const FIRST_FRAME = /^ *#0 |^SUMMARY: |^$/m;
/** The summary names the kind in a word, where the headline may be a sentence. */
const KIND_IN_SUMMARY = /^SUMMARY: (?:Address|Memory)Sanitizer: ([A-Za-z][\w-]*)/m;

export function readSanitizerReport(report: string): SanitizerFinding {
  const [, sanitizer, headline = '', body = ''] = HEADLINE.exec(report) ?? [];
  const undefinedBehavior = UNDEFINED_BEHAVIOR.exec(report)?.[1];
  if (undefinedBehavior !== undefined || !sanitizer) {
    const message = (undefinedBehavior ?? report).trim();
    return { sanitizer: 'UndefinedBehaviorSanitizer', kind: 'undefined behavior', message, rest: '' };
  }
  const end = FIRST_FRAME.exec(body)?.index ?? body.length;
  const lines = `${headline}\n${body.slice(0, end)}`.replace(NOISE, '').trim().split('\n');
  return {
    sanitizer,
    kind: KIND_IN_SUMMARY.exec(body)?.[1] ?? headline.replace(/(?: on | \(|:).*/, ''),
    message: lines.map((line) => line.trim().replace(/:$/, '')).join('\n'),
    rest: body.slice(end).trimEnd(),
  };
}

/** The words of the `stopped` event. */
export function describeSanitizerStop(report: string): { description: string; text: string } {
  const { sanitizer, kind, message } = readSanitizerReport(report);
  return { description: `Paused on ${kind}`, text: `${sanitizer}: ${message.split('\n')[0]}` };
}

export function explainSanitizerReport(report: string): Info {
  const { sanitizer, kind, message, rest } = readSanitizerReport(report);
  return {
    exceptionId: `${sanitizer}: ${kind}`,
    description: message,
    breakMode: 'always',
    details: { typeName: kind, message: report.trimEnd(), stackTrace: rest || undefined },
  };
}
