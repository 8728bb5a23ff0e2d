/** What is wrong with a core file, or with the files that go with it. For any other target, nothing is. */
import type { UnusableFile } from './unusable-files';

export class CoreFaults {
  private files: readonly UnusableFile[] = [];
  private lacksFrames = false;

  /** The program or libraries that are missing, or that are not those which the process had. */
  get unusableFiles(): readonly UnusableFile[] {
    return this.files;
  }

  /** Whether the stacks that were read so far may lack frames. */
  get isIncomplete(): boolean {
    return this.lacksFrames;
  }

  noteUnusable(files: UnusableFile[]): void {
    this.files = files;
  }

  /** For a truncated core, and for a stack that has ended at an unusable file. */
  noteIncomplete(): void {
    this.lacksFrames = true;
  }
}
