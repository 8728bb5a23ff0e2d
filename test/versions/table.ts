/** Every runtime, version and processor that the built-ins are tested on. docs/testing-runtimes.md says how to add one. */
import { CPYTHON_VERSIONS } from './runtimes/cpython';
import { DOTNET_VERSIONS } from './runtimes/dotnet';
import { GO_VERSIONS } from './runtimes/go';
import { HOTSPOT_VERSIONS } from './runtimes/hotspot';
import { LUA_VERSIONS } from './runtimes/lua';
import { LUAJIT_VERSIONS } from './runtimes/luajit';
import { PHP_VERSIONS } from './runtimes/php';
import { RUBY_VERSIONS } from './runtimes/ruby';
import { V8_VERSIONS } from './runtimes/v8';

export const VERSIONS = [
  ...CPYTHON_VERSIONS,
  ...GO_VERSIONS,
  ...HOTSPOT_VERSIONS,
  ...V8_VERSIONS,
  ...LUAJIT_VERSIONS,
  ...LUA_VERSIONS,
  ...PHP_VERSIONS,
  ...RUBY_VERSIONS,
  ...DOTNET_VERSIONS,
];
