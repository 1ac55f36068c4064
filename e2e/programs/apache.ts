import type { ChildProcess } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { findProgram, startProgram } from './programs';

/** Starts Debian's Apache on a loopback port, with its own files in `folder`. `modules` are those beyond the least. */
export function runApache(folder: string, port: number, modules: string[], directives: string): ChildProcess {
  const loads = ['mpm_event', 'authz_core', 'mime', ...modules].map(
    (name) => `LoadModule ${name}_module /usr/lib/apache2/modules/mod_${name}.so`,
  );
  const config = `${loads.join('\n')}
    ServerName localhost
    Listen 127.0.0.1:${port}
    PidFile ${folder}/pid
    ErrorLog ${folder}/error.log
    User nobody
    Group nogroup
    TypesConfig /etc/mime.types
    ${directives}`;
  writeFileSync(join(folder, 'httpd.conf'), config);
  // On its way out, Apache signals its whole process group.
  return startProgram('setsid', [
    findProgram('apache2') ?? 'apache2',
    '-d',
    folder,
    '-f',
    'httpd.conf',
    '-DFOREGROUND',
  ]);
}
