/** Installs .NET and compiles C#. One SDK serves all versions, since a later runtime runs what it builds. */
import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { write } from '../../support/files';
import { NEUTRAL_FOLDER } from '../../versions/privacy';
import { condaForge, installed, type Source } from '../../versions/sources';

const bin = 'lib/dotnet';
export const SDK: Source = { ...condaForge('dotnet-sdk=8.0.408'), bin };
export const SDK_HOME = join(NEUTRAL_FOLDER, SDK.id, bin);

/** A runtime alone, which takes a quarter of an SDK's space. */
export function runtime(version: string): Source {
  const source = condaForge(`dotnet-runtime=${version}`);
  return {
    ...source,
    bin,
    install: (folder) => Promise.all([installed(SDK, dirname(folder)), source.install(folder)]),
  };
}

/** Without diagnostics, a program that is killed leaves no sockets behind. */
export const QUIET = { DOTNET_CLI_TELEMETRY_OPTOUT: '1', DOTNET_NOLOGO: '1', DOTNET_EnableDiagnostics: '0' };

/** The one folder in another, which is named for a version. */
export const onlyChild = (folder: string) => join(folder, readdirSync(folder)[0]);

export const ROSLYN = () => join(onlyChild(join(SDK_HOME, 'sdk')), 'Roslyn/bincore');

/** Calls the compiler itself, which needs no project and no packages. */
export function csc(output: string, sources: string[], options: string[] = []) {
  const references = join(onlyChild(join(SDK_HOME, 'packs/Microsoft.NETCore.App.Ref')), 'ref/net8.0');
  const args = [
    ...['-nologo', '-unsafe', '-debug:portable', `-out:${output}`, ...options, ...sources],
    ...readdirSync(references).flatMap((name) => (name.endsWith('.dll') ? `-r:${join(references, name)}` : [])),
  ];
  execFileSync(join(SDK_HOME, 'dotnet'), [join(ROSLYN(), 'csc.dll'), ...args], { env: QUIET });
  const runtimeOptions = {
    rollForward: 'Major',
    framework: { name: 'Microsoft.NETCore.App', version: '8.0.0' },
    configProperties: { 'System.Globalization.Invariant': true },
  };
  write(output.replace(/dll$/, 'runtimeconfig.json'), JSON.stringify({ runtimeOptions }));
  return output;
}
