import type { About } from '../builtin';

export const about: About = {
  name: 'dotnet',
  product: 'CoreCLR',
  title: '.NET',
  tag: 'dotnet',
  signs: {
    symbol: 'g_dacTable',
    // That of a NativeAOT program.
    section: '__managedcode',
    files: ['libhostfxr'],
    signalsFrom: 'libcoreclr.so',
    linkedWith: 'libstdc++.so.6',
    // Two faults; suspending a thread for a collection, with glibc and with musl; and one that the runtime ignores.
    rareSignals: ['SIGSEGV', 'SIGFPE', 'SIG34', 'SIG35', 'SIGPIPE'],
  },
  onlyReads: true,
  advice: 'A runtime with a JIT names its methods in a perf map if DOTNET_PerfMapEnabled=1 is in its environment.',
};
