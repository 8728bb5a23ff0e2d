/** The names that the built-in finds in a function's text, against TypeScript's parser, on code that we did not write. */
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { parametersAt, scopesAt } from '../../../src/runtimes/v8/source/declarations';
import { v8Fixture } from './node';

const { resolve } = createRequire(import.meta.url);

function namesIn(name: ts.BindingName): string[] {
  if (ts.isIdentifier(name)) return [name.text];
  return name.elements.flatMap((element) => (ts.isBindingElement(element) ? namesIn(element.name) : []));
}

/** What is declared below `node`, outside nested functions, and is in scope at an offset. */
function declaredIn(node: ts.Node, offset: number): string[] {
  const holds = (scope: ts.Node) => scope.getStart() < offset && offset < scope.end;
  const blockOf = (statement: ts.Node) =>
    (ts.isCaseOrDefaultClause(statement.parent) ? statement.parent : statement).parent;
  const names: string[] = [];
  node.forEachChild((child) => {
    if (ts.isVariableDeclaration(child)) {
      const { parent } = child;
      const isVar = !ts.isCatchClause(parent) && !(parent.flags & ts.NodeFlags.BlockScoped);
      const owner = ts.isCatchClause(parent) ? parent : parent.parent;
      if (isVar || holds(ts.isVariableStatement(owner) ? blockOf(owner) : owner)) names.push(...namesIn(child.name));
    } else if (
      (ts.isFunctionDeclaration(child) || ts.isClassDeclaration(child)) &&
      child.name &&
      holds(blockOf(child))
    ) {
      names.push(child.name.text);
    }
    if (!ts.isFunctionLike(child)) names.push(...declaredIn(child, offset));
  });
  return names;
}

function differences(path: string) {
  const text = readFileSync(path, 'utf8');
  const file = ts.createSourceFile(path, text, ts.ScriptTarget.Latest, true, ts.ScriptKind.JS);
  const found: string[] = [];
  let calls = 0;
  const visit = (node: ts.Node) => {
    const owner = ts.isCallExpression(node) && ts.findAncestor(node, ts.isFunctionLike);
    const body = owner && (owner as ts.FunctionLikeDeclaration).body;
    if (body && body.pos <= node.pos) {
      calls++;
      const [start, offset] = [
        ts.isArrowFunction(owner) ? owner.getStart() : owner.parameters.pos - 1,
        node.getStart(),
      ];
      const parameters = owner.parameters.flatMap(({ name }) => namesIn(name));
      const [ours, theirs] = [
        [...parametersAt(text, start).names, ...(scopesAt(text, start, owner.end, offset)?.flat() ?? ['?'])],
        [...parameters, ...declaredIn(body, offset)],
      ].map((names) => names.sort().join(' '));
      if (ours !== theirs)
        found.push(`line ${file.getLineAndCharacterOfPosition(offset).line + 1}: ${ours} | ${theirs}`);
    }
    node.forEachChild(visit);
  };
  visit(file);
  expect(calls).toBeGreaterThan(20);
  return found;
}

test.each([
  ['the fixture', v8Fixture('scopes.mjs')],
  ['picomatch', resolve('picomatch/lib/scan.js')],
  ['minified code', resolve('prettier/doc')],
  ['valibot', resolve('valibot')],
])('finds what is in scope at each call in %s', (_, path) => {
  expect(differences(path)).toEqual([]);
});
