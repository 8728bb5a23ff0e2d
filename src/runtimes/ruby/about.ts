import type { About } from '../builtin';

export const about: About = {
  name: 'ruby',
  product: 'CRuby',
  title: 'Ruby',
  tag: 'rb',
  language: 'ruby',
  onlyReads: true,
  signs: { symbol: 'rb_iseq_eval_main', files: ['ruby', 'libruby'], rareSignals: ['SIGSEGV', 'SIGPIPE'] },
};
