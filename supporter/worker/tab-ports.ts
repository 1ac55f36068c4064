import type { PeerId } from '../../core/ids';
import { TAB_PROTOCOL, tokenProtocol } from '../../core/protocol/mirrors';
import type { MirrorPorts, MirrorTransport } from '../../mirror/ports';
import type { SavedState } from '../../mirror/storage/saved-state';
import type { Transport, TransportEvent } from '../../peer/ports';
import { storageNameFor, type ToPage } from '../messages';
import { TabDisk } from './tab-disk';

export interface PageLine {
  post(message: ToPage): void;
  onEvent?(event: TransportEvent): void;
}

const AS_A_STRANGER: RequestInit = {
  credentials: 'omit',
  // The browser's cache may hold the supporter's own copy. The site's flower.js leaves such a request alone too.
  cache: 'no-store',
  // A browser does not show where a redirect leads, but can refuse one that leaves the site.
  redirect: 'follow',
  mode: 'same-origin',
};

const openSocket: MirrorPorts['openSocket'] = (url, token, { onText, onClose }) => {
  const socket = new WebSocket(url, [TAB_PROTOCOL, tokenProtocol(token)]);
  socket.onmessage = ({ data }) => onText(data);
  socket.onclose = ({ code, reason }) => onClose(code, reason);
  return socket;
};

/** Only a page can hold links. */
function linksOfPage(page: PageLine, emit: (event: TransportEvent) => void): MirrorTransport {
  const peers = new Map<string, PeerId>();
  const obey: Transport = (command) => {
    if (command.type === 'connect') peers.set(command.link, command.peer);
    else if (command.type === 'close') peers.delete(command.link);
    page.post({ type: 'command', command });
  };
  page.onEvent = emit;
  return {
    obey,
    hangUp(gone) {
      for (const [link, peer] of peers) if (peer === gone) obey({ type: 'close', link });
    },
  };
}

export function tabPorts(state: SavedState, page: PageLine, warn: (kind: 'full') => void): MirrorPorts {
  const save = (): void => page.post({ type: 'save', state });
  return {
    isTab: true,
    stateStore: { state, save, close: save },
    openDisk: (events) => new TabDisk(storageNameFor(state.site), events, () => warn('full')),
    openTransport: (emit) => linksOfPage(page, emit),
    openSocket,
    originRequest: AS_A_STRANGER,
  };
}
