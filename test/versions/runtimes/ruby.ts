import { join } from 'node:path';
import { condaForge, debian } from '../sources';
import type { Subject, Version } from '../subjects';

const rubyWith = (...options: string[]): Subject => ({
  builtin: 'ruby',
  prefix: '[rb] ',
  fixture: 'program.rb',
  stopsIn: 'getppid',
  prepare: (bin) => [join(bin, 'ruby'), '--disable-gems', ...options, 'program.rb'],
});

const [RUBY, YJIT, ZJIT] = [
  rubyWith(),
  rubyWith('--yjit', '--yjit-call-threshold=1'),
  rubyWith('--zjit', '--zjit-call-threshold=1'),
];

export const RUBY_VERSIONS: Version[] = [
  { name: 'ruby-3.1-debian-x86-64', subject: YJIT, source: debian('x86-64', 'ruby') },
  { name: 'ruby-3.1-debian-aarch64', subject: RUBY, source: debian('aarch64', 'ruby-dev') },
  { name: 'ruby-3.2-x86-64', subject: RUBY, source: condaForge('ruby=3.2.2') },
  { name: 'ruby-3.3-x86-64', subject: YJIT, source: condaForge('ruby=3.3.6') },
  { name: 'ruby-3.3-debian-aarch64', subject: RUBY, source: debian('aarch64', 'ruby-dev', 'trixie') },
  { name: 'ruby-3.4-x86-64', subject: YJIT, source: condaForge('ruby=3.4.8') },
  { name: 'ruby-4.0-x86-64', subject: ZJIT, source: condaForge('ruby=4.0.6') },
];
