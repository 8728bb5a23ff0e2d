/** The part of `contributes` that is about building one file. */

export const BUILD_TASK_TYPE = 'framewright';

export const taskDefinitions = [
  {
    type: BUILD_TASK_TYPE,
    required: ['build'],
    properties: {
      build: { type: 'string', description: 'Set by Framewright, for a "program" that is a source file.' },
    },
  },
];

const matcher = { owner: 'framewright-build', fileLocation: 'absolute' };

export const problemMatchers = [
  {
    ...matcher,
    name: 'framewright-cc',
    pattern: {
      regexp: '^(/.*?):(\\d+):(\\d+): (?:fatal )?(error|warning): (.*)$',
      ...{ file: 1, line: 2, column: 3, severity: 4, message: 5 },
    },
  },
  {
    ...matcher,
    name: 'framewright-rustc',
    pattern: [
      { regexp: '^(error|warning)(?:\\[(\\w+)\\])?: (.*)$', severity: 1, code: 2, message: 3 },
      { regexp: '^ *--> (/.*):(\\d+):(\\d+)$', file: 1, line: 2, column: 3 },
    ],
  },
];
