import type { About } from '../builtin';

export const about: About = {
  name: 'dotnet',
  product: 'CoreCLR',
  title: '.NET',
  tag: 'dotnet',
  signs: { symbol: 'g_dacTable', files: ['libhostfxr'], signalsFrom: 'libcoreclr.so' },
  onlyReads: true,
  advice: 'With DOTNET_PerfMapEnabled=1 in its environment, the program writes the names of its methods to a perf map.',
};
