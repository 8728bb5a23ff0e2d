/**
 * The messages of the Python beside this file.
 * The adapter reaches `AdapterCalls` through one MI command; the hook host reaches `HostCalls` over its socket.
 */
export type { DataCalls, ScriptVariable } from './data-protocol';
export type * from './messages/calls';
export type * from './messages/channel';
export type * from './messages/frames';
export type * from './messages/generated-code';
export * from './messages/hex';
export type * from './messages/hooks';
export type * from './messages/program';
