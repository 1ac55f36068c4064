import * as v from 'valibot';
import { LOOKUP_NAMES, type LookupName } from '../../core/lookup/lookup';
import { MIRROR_VERSION } from '../../core/protocol/mirrors';
import type { PackedSettings } from '../../core/protocol/settings';
import { CLOSE_REJECTED, type ServerMessage } from '../../core/protocol/signaling';
import type { Connect } from '../../peer/ports';
import { causeOf, MirrorError } from '../mirror-error';
import { parseJson } from '../parse-json';
import type { MirrorPorts } from '../ports';

const ANSWER_MS = 10_000;

const infoSchema = v.object({ lookup: v.string(), sites: v.array(v.string()), admitsTabs: v.optional(v.boolean()) });

export interface ServerInfo {
  lookup: LookupName;
  sites: string[];
}

/** Gives the cause of a failure that may pass, and throws for one that will not. */
export async function readInfo(serverUrl: string, isTab: boolean): Promise<ServerInfo | string> {
  let text: string;
  try {
    const response = await fetch(`${serverUrl}info`, { redirect: 'manual', signal: AbortSignal.timeout(ANSWER_MS) });
    if (response.status >= 500 || response.status === 429) return `status ${response.status}`;
    text = await response.text();
  } catch (error) {
    return causeOf(error);
  }
  const info = parseJson(text);
  if (!v.is(infoSchema, info)) {
    throw new MirrorError(
      `${serverUrl} is not a Flower-CDN server. Ask the site's owner for its URL, and give it as --server.`,
      'not-a-server',
    );
  }
  const lookup = LOOKUP_NAMES.find((name) => name === info.lookup);
  if (!lookup || (isTab && !info.admitsTabs)) throw rejectionError('unsupported-version', serverUrl, info.sites);
  return { lookup, sites: info.sites };
}

export function rejectionError(reason: string, serverUrl: string, sites: string[]): MirrorError {
  const causes: Record<string, string> = {
    'wrong-token': `refused the token. Ask the site's owner for the one given to "serve --mirror-token", and give it as --token.`,
    'no-mirrors': `refused the token, since it admits no mirrors. The site's owner must start it with --mirror-token.`,
    'too-many-mirrors': 'has as many mirrors for this site as it admits. Try again when one has left.',
    'unknown-site': `does not serve that site. Give --site as one of: ${sites.join(', ')}`,
    'unsupported-version': 'runs another version of flower-cdn. Install the one that its owner has.',
    replaced: 'has a second mirror with this id, from a copy of this data folder. Delete mirror.json from one of them.',
  };
  return new MirrorError(`The server at ${serverUrl} ${causes[reason] ?? `refused this mirror (${reason}).`}`, reason);
}

export interface ServerLine {
  token: string;
  /** They replace the owner's settings for visitors. */
  settings: PackedSettings;
  /** Sees each message after the peer has. */
  onMessage(message: ServerMessage): void;
  onRejected(reason: string): void;
  onDown(cause: string): void;
}

/** The peer's socket, as a mirror's. */
export function connectAsMirror(openSocket: MirrorPorts['openSocket'], line: ServerLine): Connect {
  return (url, onText, onClose) => {
    let isWanted = true;
    const socket = openSocket(`${url}&mirror=${MIRROR_VERSION}`, line.token, {
      onText(text) {
        const message = parseJson(text) as ServerMessage | undefined;
        if (!isWanted || !message?.type) return;
        if (message.type === 'WELCOME') Object.assign(message.payload.settings, line.settings);
        onText(message.type === 'WELCOME' ? JSON.stringify(message) : text);
        line.onMessage(message);
      },
      onClose(code, reason, failure = 'it closed the connection') {
        const wasWanted = isWanted;
        onClose(code, reason);
        if (wasWanted && (code === CLOSE_REJECTED || reason === 'replaced')) line.onRejected(reason);
        else line.onDown(wasWanted ? reason || failure : 'it does not answer');
      },
    });
    return {
      send: (text) => socket.send(text),
      close: () => {
        isWanted = false;
        socket.close();
      },
    };
  };
}
