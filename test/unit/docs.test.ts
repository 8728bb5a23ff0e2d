import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { expect, test } from 'vitest';

const ROOT = resolve(import.meta.dirname, '../..');
const PAGES = [
  'README.md',
  'examples/README.md',
  ...readdirSync(join(ROOT, 'docs')).flatMap((name) => (name.endsWith('.md') ? `docs/${name}` : [])),
];

const prose = (page: string) => readFileSync(resolve(ROOT, page), 'utf8').replace(/^ *```[^]*?^ *```/gm, '');
const matches = (text: string, pattern: RegExp) => [...text.matchAll(pattern)].map(([, found]) => found);
const anchorOf = (heading: string) =>
  heading
    .toLowerCase()
    .replace(/[^\w -]/g, '')
    .replaceAll(' ', '-');

test('every link in the docs leads to a file, and to a heading in it', () => {
  const links = PAGES.flatMap((page) => matches(prose(page), /\]\((?!https?:)([^)]+)\)/g).map((to) => ({ page, to })));
  const broken = links.filter(({ page, to }) => {
    const [path, anchor] = to.split('#');
    const file = path ? resolve(ROOT, dirname(page), path) : resolve(ROOT, page);
    if (!existsSync(file)) return true;
    const anchors = () => matches(prose(file), /^#+ (.*)/gm).map(anchorOf);
    return anchor !== undefined && !anchors().includes(anchor);
  });
  expect(links.length).toBeGreaterThan(PAGES.length);
  expect(broken).toEqual([]);
});

test.each(['docs/architecture.md', 'docs/traps.md'])('the paths that %s names exist', (page) => {
  const paths = matches(prose(page), /`((?!build\/|dist\/)[a-z][\w-]*\/[\w./-]*)`/g);
  expect(paths.length).toBeGreaterThan(20);
  expect(paths.filter((path) => ![ROOT, join(ROOT, 'src')].some((from) => existsSync(join(from, path))))).toEqual([]);
});
