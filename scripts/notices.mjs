// Collects the licence texts of the third-party code that we ship, from what the build really contains.
import { readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';

const INTRODUCTION = `Framewright contains the third-party software below, each part under its own licence.
The extension also contains esbuild and its binary; the npm package has them as a dependency.`;
const RULE = '='.repeat(80);

const LICENCE_FILE = /^(licen[cs]e|copying)/i;
/** What a package says of the code that it has taken from others. */
const NOTICE_FILE = /^(notice|third-?party-?notice)/i;

/** esbuild's npm packages lack the licences of the Go code in its binary, so licences/ has them, by import path. */
const GO_LICENCES = {
  Go: 'go.txt',
  'golang.org/x/crypto': 'go.txt',
  'golang.org/x/net': 'go.txt',
  'golang.org/x/sys': 'go.txt',
  'golang.org/x/text': 'go.txt',
  'github.com/evanw/esbuild/internal/xxhash': 'xxhash.txt',
};

/** The text of the notices file, for the metafiles of builds that ran in `root`. It throws if a licence is missing. */
export function thirdPartyNotices(root, metafiles) {
  const require = createRequire(join(root, 'package.json'));
  const packages = [...bundledPackages(root, metafiles), dirname(require.resolve('esbuild/package.json'))];
  const binary = readFileSync(require.resolve(`@esbuild/${process.platform}-${process.arch}/bin/esbuild`), 'latin1');
  const notices = [...packages.map(noticeOfPackage), ...goLibrariesIn(binary).map(noticeOfGoLibrary)];

  const titlesByText = new Map();
  for (const { title, text } of notices) titlesByText.set(text, (titlesByText.get(text) ?? new Set()).add(title));
  const sections = [...titlesByText].map(([text, titles]) => [RULE, ...titles, RULE, '', text].join('\n'));
  return `${[INTRODUCTION, ...sections].join('\n\n')}\n`;
}

/** The folders of the packages of which some code is in an output. */
function bundledPackages(root, metafiles) {
  const folders = metafiles
    .flatMap(({ outputs }) => Object.values(outputs))
    .flatMap(({ inputs }) => Object.entries(inputs))
    .filter(([, { bytesInOutput }]) => bytesInOutput > 0)
    .flatMap(([path]) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []);
  return [...new Set(folders)].sort().map((folder) => resolve(root, folder));
}

function noticeOfPackage(folder) {
  const { name, version } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  const files = readdirSync(folder).sort();
  const textsOf = (pattern) => files.filter((file) => pattern.test(file)).map((file) => readText(join(folder, file)));
  const licences = textsOf(LICENCE_FILE).filter(Boolean);
  if (licences.length === 0)
    throw new Error(`${name} ${version} would be shipped, but ${folder} has no licence text to ship with it.`);
  return { title: `${name} ${version}`, text: [...licences, ...textsOf(NOTICE_FILE)].join('\n\n') };
}

/** Go's runtime, and the libraries that a Go binary names. */
function goLibrariesIn(binary) {
  const patterns = [
    // Its build information lists the modules that it depends on.
    /(?<=\ndep\t)\S+/g,
    // Code that was copied into Go's standard library, or into esbuild, shows only in the names of functions.
    /(?<=vendor\/)golang\.org\/x\/[a-z]+(?=\/)/g,
    /github\.com\/evanw\/esbuild\/internal\/xxhash/g,
  ];
  return ['Go', ...[...new Set(patterns.flatMap((pattern) => binary.match(pattern) ?? []))].sort()];
}

function noticeOfGoLibrary(library) {
  const file = GO_LICENCES[library];
  if (!file)
    throw new Error(`esbuild's binary contains ${library}. Add its licence to scripts/licences and to GO_LICENCES.`);
  return { title: `${library}, in esbuild's binary`, text: readText(new URL(`licences/${file}`, import.meta.url)) };
}

function readText(path) {
  return readFileSync(path, 'utf8').replaceAll('\r\n', '\n').trim();
}
