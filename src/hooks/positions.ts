/** From positions in bundles, as stack traces have them, to the user's files. */
import { SourceMap, type SourceMapPayload } from 'node:module';
import { dirname, resolve } from 'node:path';
import type { Bundle } from './protocol';
import { BUNDLE_POSITION } from './protocol';

/** By module. */
export type Bundles = Record<string, Bundle>;

export interface Position {
  path: string;
  line: number;
  column?: number;
}

/** The place in the user's own code that is innermost in a stack trace. */
export function locate(stack: string | undefined, bundles: Bundles): Position | undefined {
  const positions = [...(stack ?? '').matchAll(BUNDLE_POSITION)].flatMap((match) => original(match, bundles) ?? []);
  return positions.find(({ path }) => !path.includes('/node_modules/')) ?? positions[0];
}

/** Rewrites the stack traces in text that a hook printed. */
export function translate(text: string, bundles: Bundles): string {
  return text.replace(BUNDLE_POSITION, (...match: string[]) => {
    const position = original(match, bundles);
    return position ? `${position.path}:${position.line}` : (match[0] ?? '');
  });
}

function original([, encoded, line, column]: string[], bundles: Bundles): Position | undefined {
  const [, bundle] = Object.entries(bundles).find(([module]) => encodeURIComponent(module) === encoded) ?? [];
  if (!bundle) return undefined;
  const map = new SourceMap(JSON.parse(bundle.sourceMap) as SourceMapPayload);
  const entry = map.findEntry(Number(line) - 1, Number(column) - 1);
  if (!('originalSource' in entry)) return undefined;
  const path = resolve(dirname(bundle.path), entry.originalSource);
  return { path, line: entry.originalLine + 1, column: entry.originalColumn + 1 };
}
