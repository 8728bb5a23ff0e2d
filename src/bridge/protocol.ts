/**
 * The messages between the Python beside this file, the adapter and the hook host. messages/calls.ts lists the calls.
 * After a change, `node scripts/bridge-types.mjs` writes the same types for the Python, into protocol.pyi.
 */
export type * from './data-protocol';
export type * from './messages/backtrace';
export type * from './messages/calls';
export type * from './messages/channel';
export type * from './messages/formatters';
export type * from './messages/frames';
export type * from './messages/generated-code';
export * from './messages/hex';
export type * from './messages/hooks';
export type * from './messages/program';
export type * from './messages/routes';
export type * from './messages/sanitizers';
export type * from './messages/scripts';
export type * from './messages/steps';
export type * from './messages/threads';
