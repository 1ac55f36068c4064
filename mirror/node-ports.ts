import { WebSocket } from 'ws';
import { causeOf, type Warn } from './mirror-error';
import type { MirrorPorts } from './ports';
import { DataFolder } from './storage/data-folder';
import { Disk } from './storage/disk';
import { checkUdpPort, loadWebRtc, NodeTransport } from './transport/node-transport';

/** Several of the largest records. */
const MAX_MESSAGE_BYTES = 16_000_000;

export interface NodeOptions {
  site: URL;
  dataDir: string;
  warn: Warn;
  /** Without one, each link takes a free port. */
  udpPort?: number;
}

const openSocket: MirrorPorts['openSocket'] = (url, token, { onText, onClose }) => {
  const socket = new WebSocket(url, {
    headers: { authorization: `Bearer ${encodeURIComponent(token)}` },
    maxPayload: MAX_MESSAGE_BYTES,
  });
  let failure: string | undefined;
  socket.on('error', (error) => {
    failure = causeOf(error);
  });
  socket.on('message', (data) => onText(`${data}`));
  socket.on('close', (code, reason) => onClose(code, `${reason}`, failure));
  return socket;
};

/** A data folder, `node-datachannel` and `ws`. It throws a `MirrorError` if one of them cannot be had. */
export async function openNodePorts({ site, dataDir, udpPort, warn }: NodeOptions): Promise<MirrorPorts> {
  if (udpPort) await checkUdpPort(udpPort);
  const webRtc = await loadWebRtc();
  const folder = new DataFolder(dataDir, site.href, warn);
  return {
    isTab: false,
    stateStore: folder,
    openDisk: (events) => new Disk(folder.files, { ...events, warn }),
    openTransport: (emit) => new NodeTransport(webRtc, emit, udpPort),
    openSocket,
  };
}
