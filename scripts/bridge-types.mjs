// Writes the Python types of the bridge's messages from their TypeScript: node scripts/bridge-types.mjs [--check]
// The result is a stub, which mypy reads and gdb never loads.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { fail, projectRoot } from './run.mjs';

const SOURCE = 'src/bridge/protocol.ts';
const STUB = 'src/bridge/protocol.pyi';
/** The calls that the bridge answers. Each interface becomes a table of handlers, named as `HostCallHandlers`. */
const ANSWERED = ['CoreCalls', 'DataCalls', 'HookCalls', 'HostCalls'];
/** The calls that the bridge makes. Each interface becomes a function with one overload for each call. */
const MADE = ['BridgeCalls'];

const HEADER = `# Written by scripts/bridge-types.mjs from ${SOURCE}, which has the comments. Do not edit.
from typing import Dict, List, Literal, Protocol, Tuple, Union, final, overload

from typing_extensions import NotRequired, TypedDict
`;
const PYTHON_KEYWORDS = /^(and|as|class|def|del|except|from|global|if|import|in|is|lambda|not|or|pass|raise|with)$/;

const program = ts.createProgram([join(projectRoot, SOURCE)], { strict: true, types: [], lib: ['lib.es2023.d.ts'] });
const checker = program.getTypeChecker();
const exported = checker.getExportsOfModule(
  checker.getSymbolAtLocation(program.getSourceFile(join(projectRoot, SOURCE))),
);

/** The Python definitions, by name. */
const definitions = new Map();
/** The name of each object type that has a definition, or is getting one. */
const names = new Map();

const pascalCase = (name) => name.replace(/(?:^|_)(.)/g, (_, letter) => letter.toUpperCase());
const isOptional = (property) => (property.flags & ts.SymbolFlags.Optional) !== 0;
const block = (head, lines) => [head, ...lines.map((line) => `    ${line}`)].join('\n');

function define(name, text) {
  if (definitions.has(name)) fail(`Two types of ${SOURCE} would both be named ${name} in Python. Rename one.`);
  definitions.set(name, text);
}

/** The Python for a type. An object type that has no name of its own gets `fallbackName`. */
function pythonType(type, fallbackName) {
  if (type.flags & ts.TypeFlags.String) return 'str';
  if (type.flags & ts.TypeFlags.Number) return 'int';
  if (type.flags & ts.TypeFlags.Boolean) return 'bool';
  if (type.flags & ts.TypeFlags.Null) return 'None';
  // What the bridge passes on without looking into it.
  if (type.flags & (ts.TypeFlags.Unknown | ts.TypeFlags.NonPrimitive)) return 'object';
  if (type.isStringLiteral() || type.isNumberLiteral()) return `Literal[${JSON.stringify(type.value)}]`;
  if (type.isUnion()) return pythonUnion(type, fallbackName);
  const inner = (each) => pythonType(each, fallbackName);
  if (checker.isTupleType(type)) return `Tuple[${checker.getTypeArguments(type).map(inner).join(', ')}]`;
  if (checker.isArrayType(type)) return `List[${inner(checker.getTypeArguments(type)[0])}]`;
  if (type.getStringIndexType()) return `Dict[str, ${inner(type.getStringIndexType())}]`;
  if (type.flags & ts.TypeFlags.Object && type.getCallSignatures().length === 0) return typedDict(type, fallbackName);
  return fail(`${fallbackName} in ${SOURCE} has the type ${checker.typeToString(type)}, which JSON cannot carry.`);
}

function pythonUnion(union, fallbackName) {
  const name = union.aliasSymbol?.name;
  if (definitions.has(name)) return name;
  // An optional member is absent, which `NotRequired` says.
  const members = union.types.filter((type) => !(type.flags & ts.TypeFlags.Undefined));
  const hasSeveralObjects = members.filter((type) => type.flags & ts.TypeFlags.Object).length > 1;
  const memberName = (type) =>
    (name ?? fallbackName) + (hasSeveralObjects ? `With${pascalCase(type.getProperties().at(-1)?.name ?? '')}` : '');
  const literals = members.filter((type) => type.isStringLiteral()).map((type) => JSON.stringify(type.value));
  const others = members
    .filter((type) => !type.isStringLiteral())
    .map((type) => (type.flags & ts.TypeFlags.BooleanLiteral ? 'bool' : pythonType(type, memberName(type))));
  // Sorted, since the checker's order depends on what else it has read.
  const parts = [...(literals.length > 0 ? [`Literal[${literals.sort().join(', ')}]`] : []), ...new Set(others.sort())];
  const text = parts.length === 1 ? parts[0] : `Union[${parts.join(', ')}]`;
  if (!name) return text;
  define(name, `${name} = ${text}`);
  return name;
}

function typedDict(type, fallbackName) {
  if (names.has(type)) return names.get(type);
  const ownName = type.aliasTypeArguments ? undefined : (type.aliasSymbol ?? type.symbol).name;
  const name = !ownName || ownName === '__type' ? fallbackName : ownName;
  names.set(type, name);
  const fields = membersOf(type, name).map(({ key, text, optional }) => [
    key,
    optional ? `NotRequired[${text}]` : text,
  ]);
  if (fields.some(([key]) => PYTHON_KEYWORDS.test(key))) {
    define(name, `${name} = TypedDict("${name}", {${fields.map(([key, text]) => `"${key}": ${text}`).join(', ')}})`);
  } else {
    // Of final types, mypy narrows a union by `"key" in message`.
    const lines = fields.map(([key, text]) => `${key}: ${text}`);
    define(name, block(`@final\nclass ${name}(TypedDict):`, lines));
  }
  return name;
}

function membersOf(type, ownerName) {
  return type.getProperties().map((property) => ({
    key: property.name,
    text: pythonType(checker.getTypeOfSymbol(property), ownerName + pascalCase(property.name)),
    optional: isOptional(property),
  }));
}

/** The calls of an interface, each with a name for its types, such as `HostReadMemory`. */
function callsOf(interfaceName) {
  const symbol = exported.find(({ name }) => name === interfaceName) ?? fail(`${SOURCE} lacks ${interfaceName}.`);
  const methods = checker.getDeclaredTypeOfSymbol(symbol).getProperties();
  return methods.map((method) => {
    const [signature] = checker.getTypeOfSymbol(method).getCallSignatures();
    const name = interfaceName.replace(/Calls$/, '') + pascalCase(method.name);
    const result = pythonType(signature.getReturnType(), `${name}Result`);
    return { method: method.name, name, args: checker.getTypeOfSymbol(signature.parameters[0]), result };
  });
}

/** A handler gets the members of its call's `args` as keyword arguments. */
function defineHandlers(interfaceName) {
  const entries = callsOf(interfaceName).map(({ method, name, args, result }) => {
    const keywords = membersOf(args, name).map(
      ({ key, text, optional }) => `${key}: ${text}${optional ? ' = ...' : ''}`,
    );
    const parameters = ['self', ...(keywords.length > 0 ? ['*', ...keywords] : [])].join(', ');
    define(`_${name}`, block(`class _${name}(Protocol):`, [`def __call__(${parameters}) -> ${result}: ...`]));
    return `${method}: _${name}`;
  });
  const table = interfaceName.replace(/s$/, 'Handlers');
  define(table, block(`class ${table}(TypedDict):`, entries));
}

/** Any call gives None when there is nobody to answer it. */
function defineCaller(interfaceName) {
  const overloads = callsOf(interfaceName).flatMap(({ method, name, args, result }) => {
    const argsType = args.getProperties().length > 0 ? pythonType(args, `${name}Args`) : 'NoArgs';
    return [
      '@overload',
      `def __call__(self, method: Literal["${method}"], args: ${argsType}) -> Union[${result}, None]: ...`,
    ];
  });
  define(interfaceName, block(`class ${interfaceName}(Protocol):`, overloads));
}

define('NoArgs', 'class NoArgs(TypedDict): ...');
ANSWERED.forEach(defineHandlers);
MADE.forEach(defineCaller);
// The envelopes belong to no call.
for (const name of ['ChannelMessage']) {
  pythonType(checker.getDeclaredTypeOfSymbol(exported.find((symbol) => symbol.name === name)), name);
}

const stub = `${[HEADER, ...[...definitions.keys()].sort().map((name) => `${definitions.get(name)}\n`)].join('\n')}`;
if (!process.argv.includes('--check')) writeFileSync(join(projectRoot, STUB), stub);
else if (readFileSync(join(projectRoot, STUB), 'utf8') !== stub)
  fail(`${STUB} is out of date. Run: node scripts/bridge-types.mjs`);
