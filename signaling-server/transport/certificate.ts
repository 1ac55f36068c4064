import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { createSecureContext } from 'node:tls';
import type { Log } from '../log';

export interface TlsFiles {
  cert: string;
  key: string;
}

/** The message is a whole sentence. */
export class CertificateError extends Error {}

function readPem(file: string): string {
  try {
    return readFileSync(file, 'utf8');
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    throw new CertificateError(`"${file}" ${code === 'ENOENT' ? 'does not exist' : `cannot be read (${code})`}.`);
  }
}

/** Gives the contents of a pair of files that works. */
export function readCertificate(files: TlsFiles): TlsFiles {
  const pair = { cert: readPem(files.cert), key: readPem(files.key) };
  if (!pair.cert.includes('BEGIN CERTIFICATE')) throw new CertificateError(`"${files.cert}" holds no PEM certificate.`);
  if (!pair.key.includes('PRIVATE KEY')) throw new CertificateError(`"${files.key}" holds no PEM private key.`);
  try {
    createSecureContext(pair);
  } catch (error) {
    const { message } = error as Error;
    const cause = /mismatch/.test(message) ? 'the key belongs to another certificate' : message;
    throw new CertificateError(`"${files.cert}" and "${files.key}" cannot be used: ${cause}.`);
  }
  return pair;
}

/**
 * Gives the function that looks for a renewed certificate. Renewals replace links, files or whole folders, which a
 * watcher can miss, so it compares contents. A pair that does not work leaves the last one in use.
 */
export function renewalCheck(files: TlsFiles, first: TlsFiles, use: (pair: TlsFiles) => void, log: Log): () => void {
  let current = first;
  let lastFault = '';
  return () => {
    try {
      const pair = readCertificate(files);
      lastFault = '';
      if (pair.cert === current.cert && pair.key === current.key) return;
      use(pair);
      current = pair;
      log.info?.({ validTo: new X509Certificate(pair.cert).validTo }, 'The renewed certificate is in use');
    } catch (error) {
      const cause = (error as Error).message;
      if (cause !== lastFault) log.warn({ cause }, 'The new certificate cannot be used, so the old one stays');
      lastFault = cause;
    }
  };
}
