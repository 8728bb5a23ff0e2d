/** A check that runs on any Node. The *.test.ts files give it those of `npm test`, and the *.live.ts files the others. */
import { test } from 'vitest';
import type { Node } from '../node';

export function suite(behaviour: string, check: (node: Node) => Promise<void>) {
  return (nodes: Node[]) => {
    for (const node of nodes) test(`${node.name} ${behaviour}`, () => check(node));
  };
}
