/** Modules of Node's that few sessions use. An import would load them at every start, for a millisecond or two each. */
/* eslint-disable @typescript-eslint/no-require-imports */
import type * as Crypto from 'node:crypto';
import type * as V8 from 'node:v8';
import type * as Zlib from 'node:zlib';

export const crypto = (): typeof Crypto => require('node:crypto') as typeof Crypto;
export const v8 = (): typeof V8 => require('node:v8') as typeof V8;
export const zlib = (): typeof Zlib => require('node:zlib') as typeof Zlib;
