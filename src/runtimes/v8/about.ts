import type { About } from '../builtin';

export const about: About = {
  name: 'v8',
  product: 'Node',
  title: 'JavaScript',
  tag: 'js',
  language: 'javascript',
  signs: { symbol: '_ZN2v82V810GetVersionEv', files: ['node', 'libnode'] },
};
