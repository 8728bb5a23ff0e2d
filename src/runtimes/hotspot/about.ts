import type { About } from '../builtin';

export const about: About = {
  name: 'hotspot',
  product: 'OpenJDK',
  title: 'Java',
  tag: 'java',
  language: 'java',
  signs: { symbol: 'gHotSpotVMStructs', files: ['libjli'], signalsFrom: 'libjvm.so' },
};
