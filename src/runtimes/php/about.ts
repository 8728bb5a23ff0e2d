import type { About } from '../builtin';

export const about: About = {
  name: 'php',
  product: 'PHP',
  title: 'PHP',
  tag: 'php',
  language: 'php',
  onlyReads: true,
  signs: { symbol: 'zend_get_executed_lineno', files: ['php', 'libphp'], rareSignals: ['SIGPIPE', 'SIG34'] },
};
