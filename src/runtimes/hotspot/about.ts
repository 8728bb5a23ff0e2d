import type { About } from '../builtin';

export const about: About = {
  name: 'hotspot',
  product: 'OpenJDK',
  title: 'Java',
  tag: 'java',
  language: 'java',
  signs: { symbol: 'gHotSpotVMStructs', files: ['libjli'], signalsFrom: 'libjvm.so' },
  advice:
    'For a whole stack, run Java with -XX:+PreserveFramePointer. ' +
    'From JDK 17 on, "jcmd PID Compiler.perfmap" while it runs gives the names of compiled methods.',
};
