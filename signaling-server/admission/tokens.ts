import { hash } from 'node:crypto';
import type { IncomingMessage } from 'node:http';

/** Comparing hashes tells a guesser nothing by its timing. */
export const proofOf = (token: string): string => hash('sha256', token, 'base64');

export const bearsToken = ({ headers }: IncomingMessage, token: string): boolean =>
  proofOf(/^Bearer +(.*)$/i.exec(headers.authorization ?? '')?.[1] ?? '') === proofOf(token);
