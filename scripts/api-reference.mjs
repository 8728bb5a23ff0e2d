// Writes docs/api.md from the hook API's types and doc comments: node scripts/api-reference.mjs
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { projectRoot } from './run.mjs';

const FILES = ['hooks', 'frames', 'regions', 'target', 'analysis', 'memory-error'];

const oneLine = (text) =>
  text
    .replace(/\/\*\*.*?\*\//gs, '')
    .replace(/\s+/g, ' ')
    .replace(/^(export |readonly )|;$/g, '')
    .trim();
const commentOf = (node) => (node.jsDoc?.at(-1)?.comment ?? '').replace(/\s*\n\s*/g, ' ');

function describe(node) {
  const text = node.getText();
  const members = ts.isInterfaceDeclaration(node) ? node.members : [];
  const head = oneLine(ts.isTypeAliasDeclaration(node) ? text : text.slice(0, text.search(/ \{\n/)));
  const items = members.map((member) => `- \`${oneLine(member.getText())}\`\n\n  ${commentOf(member)}`);
  return [`## ${node.name.text}`, `\`${head}\``, commentOf(node), ...items].join('\n\n');
}

export function apiReference() {
  const sections = FILES.flatMap((name) => {
    const text = readFileSync(join(projectRoot, `src/api/${name}.ts`), 'utf8');
    const { statements } = ts.createSourceFile(name, text, ts.ScriptTarget.Latest, true);
    return statements.filter((node) => node.name).map(describe);
  });
  const intro =
    "All that `'framewright'` exports. [Hooks](hooks.md) explains how the parts work together. `node scripts/api-reference.mjs`\nwrites this page from the types.";
  return `${['# Hook API', intro, ...sections].join('\n\n')}\n`;
}

if (process.argv[1] === import.meta.filename) writeFileSync(join(projectRoot, 'docs/api.md'), apiReference());
