import type { About } from '../builtin';

export const about: About = {
  name: 'v8',
  product: 'Node',
  title: 'JavaScript',
  tag: 'js',
  language: 'javascript',
  signs: { symbol: '_ZN2v82V810GetVersionEv', files: ['node', 'libnode'], rareSignals: ['SIGSEGV'] },
  advice: 'For the names of compiled functions, run Node with --perf-basic-prof.',
  embedders: [
    {
      file: 'deno',
      product: 'Deno',
      advice: 'For the names of compiled functions, run it with --v8-flags=--perf-basic-prof.',
    },
  ],
};
