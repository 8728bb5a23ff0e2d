import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { condaForge, debian, type Source } from '../sources';
import type { Subject, Version } from '../subjects';

export type Tier = 'interpreter' | 'function' | 'tracing';

/** A build of PHP, by paths in the folder that it is installed in. */
export interface PhpFiles {
  program: string;
  /** Absent if OPcache is linked in. */
  extensions?: string;
}

const debianFiles = (series: string, api: number): PhpFiles => ({
  program: `php${series}`,
  extensions: `../lib/php/${api}`,
});

export const PHP_8_2 = debianFiles('8.2', 20220829);
export const PHP_8_4 = debianFiles('8.4', 20240924);
export const PHP_8_5: PhpFiles = { program: 'php' };

/** The command before a script's name. It reads no php.ini. */
export function phpCommand(bin: string, { program, extensions }: PhpFiles, tier: Tier, settings: string[] = []) {
  const jit = [
    ...(extensions ? [`zend_extension=${join(bin, extensions, 'opcache.so')}`] : []),
    ...['enable_cli=1', `jit=${tier}`, 'jit_buffer_size=8M', 'memory_consumption=16', 'file_update_protection=0'].map(
      (setting) => `opcache.${setting}`,
    ),
  ];
  const all = [...(tier === 'interpreter' ? [] : jit), ...settings];
  return [join(bin, program), '-n', ...all.flatMap((setting) => ['-d', setting])];
}

/** Debian 13's PHP needs that release's C library, so its program is told to load the one that is unpacked with it. */
function debian13(): Source {
  const source = debian('x86-64', 'php8.4-cli', 'trixie');
  return {
    ...source,
    id: `${source.id}-relinked`,
    async install(folder) {
      // Debian 13's own patchelf leaves the symbols pointing to the wrong sections.
      const tools = join(folder, 'tools');
      await Promise.all([source.install(folder), debian('x86-64', 'patchelf').install(tools)]);
      const libraries = join(folder, 'usr/lib/x86_64-linux-gnu');
      const patch = (...changes: string[]) =>
        execFileSync(join(tools, 'usr/bin/patchelf'), [...changes, join(folder, source.bin, PHP_8_4.program)]);
      patch('--set-interpreter', join(libraries, 'ld-linux-x86-64.so.2'));
      patch('--force-rpath', '--set-rpath', libraries);
    },
  };
}

export interface PhpVersion extends Version {
  files: PhpFiles;
}

function row(name: string, source: Source, files: PhpFiles, tier: Tier): PhpVersion {
  const subject: Subject = {
    builtin: 'php',
    prefix: '[php] ',
    fixture: 'program.php',
    stopsIn: 'getloadavg',
    prepare: (bin) => [...phpCommand(bin, files, tier), 'program.php'],
    libraryFolders: (home) => (files.extensions ? [join(home, source.bin, files.extensions)] : []),
  };
  return { name, subject, source, files };
}

export const PHP_VERSIONS = [
  row('php-8.2-x86-64', debian('x86-64', 'php8.2-cli'), PHP_8_2, 'function'),
  row('php-8.4-x86-64', debian13(), PHP_8_4, 'function'),
  row('php-8.5-x86-64', condaForge('php=8.5.9'), PHP_8_5, 'function'),
  row('php-8.2-aarch64', debian('aarch64', 'php8.2-cli'), PHP_8_2, 'function'),
  row('php-8.4-aarch64', debian('aarch64', 'php8.4-cli', 'trixie'), PHP_8_4, 'function'),
];
