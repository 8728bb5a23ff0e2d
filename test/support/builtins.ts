/** For tests of users' hooks, which the built-in unwinder would otherwise stand in for. */
export const NO_BUILTINS = { builtins: { prologue: false } };
