import type { About } from '../builtin';

export const about: About<{ section: string }> = {
  name: 'go',
  product: "Go's own toolchain",
  title: 'Go',
  tag: 'go',
  language: 'go',
  signs: {
    section: '.go.buildinfo',
    files: [],
    // The faults that become panics; a write to a closed socket; and a call such as setuid, which every thread must make.
    rareSignals: ['SIGSEGV', 'SIGBUS', 'SIGFPE', 'SIGPIPE', 'SIG33'],
  },
};
