import { join } from 'node:path';
import { csc, QUIET, runtime, SDK } from '../../runtimes/dotnet/sdk';
import type { Subject, Version } from '../subjects';

const DOTNET: Subject = {
  builtin: 'dotnet',
  prefix: '[dotnet] ',
  fixture: 'Program.cs',
  stopsIn: 'getloadavg',
  env: QUIET,
  lacksVariables: true,
  // A replay has no files, so the PDB is in the assembly.
  prepare: (bin, cwd) => [
    join(bin, 'dotnet'),
    csc(join(cwd, 'Program.dll'), [join(cwd, 'Program.cs')], ['-debug:embedded']),
  ],
};

export const DOTNET_VERSIONS: Version[] = [
  { name: 'dotnet-8-x86-64', subject: DOTNET, source: SDK },
  { name: 'dotnet-9-x86-64', subject: DOTNET, source: runtime('9.0.4') },
  { name: 'dotnet-10-x86-64', subject: DOTNET, source: runtime('10.0.12') },
];
