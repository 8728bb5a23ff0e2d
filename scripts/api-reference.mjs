// Writes docs/api.md from the hook API's types and doc comments: node scripts/api-reference.mjs
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { projectRoot } from './run.mjs';

const FILES = [
  'hook-kinds',
  'formatter',
  'scheduler',
  'frames',
  'variables',
  'regions',
  'target',
  'analysis',
  'memory-error',
  'guest-debugger',
  'guest-process',
];
const KIT_FILES = [
  'runtime',
  'structs',
  'scalars',
  'interleave',
  'pair-by-address',
  'replace-native',
  'rows',
  'async-callers',
  'plumbing',
  'variables',
  'damage',
];

const oneLine = (text) =>
  text
    .replace(/\/\*\*.*?\*\//gs, '')
    .replace(/\s+/g, ' ')
    .replace(/^(export |readonly )|;$/g, '')
    .trim();
const commentOf = (node) => (node.jsDoc?.at(-1)?.comment ?? '').replace(/\s*\n\s*/g, ' ');
const isPublic = (node) =>
  node.modifiers?.some(({ kind }) => kind === ts.SyntaxKind.ExportKeyword) && !node.getFullText().includes('@internal');

/** A declaration without its body. */
function headOf(node) {
  const text = node.getText();
  if (ts.isFunctionDeclaration(node)) return text.slice(0, node.body.getStart() - node.getStart());
  return ts.isTypeAliasDeclaration(node) || ts.isVariableStatement(node) ? text : text.slice(0, text.search(/ \{\n/));
}

function describe(node) {
  const name = (node.name ?? node.declarationList.declarations[0].name).text;
  const constructor = ts.isClassDeclaration(node) && node.members.find(ts.isConstructorDeclaration);
  const members = ts.isInterfaceDeclaration(node) ? node.members : (constructor?.parameters ?? []);
  const items = members.map((member) => `- \`${oneLine(member.getText())}\`\n\n  ${commentOf(member)}`.trimEnd());
  return [`## ${name}`, `\`${oneLine(headOf(node))}\``, commentOf(node), ...items].join('\n\n');
}

export function apiReference() {
  const sections = [...FILES, ...KIT_FILES.map((name) => `kit/${name}`)].flatMap((name) => {
    const text = readFileSync(join(projectRoot, `src/api/${name}.ts`), 'utf8');
    const { statements } = ts.createSourceFile(name, text, ts.ScriptTarget.Latest, true);
    return statements.filter(isPublic).map(describe);
  });
  const intro =
    "All that `'framewright'` exports. [Hooks](hooks.md) explains how the parts work together, and [Your own\ninterpreter](interpreters.md) the kit that begins at [RuntimeSigns](#runtimesigns). `node scripts/api-reference.mjs`\nwrites this page from the types.";
  return `${['# Hook API', intro, ...sections].join('\n\n')}\n`;
}

if (process.argv[1] === import.meta.filename) writeFileSync(join(projectRoot, 'docs/api.md'), apiReference());
