import { BaseSequencer, type TestSpecification } from 'vitest/node';

/** The files that take a minute or more, the longest first. */
const LONGEST = [
  'runtimes/cpython.live.ts',
  'guests/python.live.ts',
  'runtimes/cpython-aarch64.live.ts',
  'runtimes/hotspot/versions.live.ts',
  'runtimes/v8/any-instruction.live.ts',
  'guests/node.live.ts',
  'prologue/single-step.live.ts',
  'guests/java.live.ts',
  'versions/runtimes.live.ts',
  'runtimes/hotspot/anywhere.live.ts',
  'runtimes/v8/stops.live.ts',
  'vscode/workbench.test.ts',
  'guests/python.test.ts',
  'cli/install.test.ts',
  'prologue/single-step.test.ts',
  'adapter/deaths.test.ts',
];

/** In a new checkout Vitest orders files by size, so a short file of long tests would run last, beside an idle worker. */
export default class LongestFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]) {
    const long = LONGEST.flatMap((name) => files.filter(({ moduleId }) => moduleId.endsWith(`/test/${name}`)));
    return [...long, ...(await super.sort(files.filter((file) => !long.includes(file))))];
  }
}
