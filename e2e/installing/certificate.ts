import { execFileSync, spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { installDebianPackages } from '../../scripts/debian.mjs';

/** Writes a self-signed certificate for `localhost` and its subdomain `flower`. */
export function makeCertificate(folder: string): { cert: string; key: string } {
  if (spawnSync('openssl', ['version']).error) installDebianPackages(['openssl']);
  const [cert, key] = [join(folder, 'fullchain.pem'), join(folder, 'privkey.pem')];
  const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 -subj /CN=localhost';
  const names = 'subjectAltName=DNS:localhost,DNS:flower.localhost';
  execFileSync('openssl', [...request.split(' '), '-addext', names, '-out', cert, '-keyout', key], { stdio: 'pipe' });
  return { cert, key };
}
