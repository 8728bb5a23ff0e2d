/** The user's choice between stacks as filters show them, and the raw stack: gdb's own frames. */
export class StackView {
  private raw = false;

  get isRaw(): boolean {
    return this.raw;
  }

  toggleRaw(): void {
    this.raw = !this.raw;
  }
}
