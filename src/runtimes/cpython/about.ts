import type { About } from '../builtin';

export const about: About = {
  name: 'cpython',
  product: 'CPython',
  title: 'Python',
  tag: 'py',
  language: 'python',
  signs: { symbol: 'Py_GetVersion', files: ['python', 'libpython'] },
};
