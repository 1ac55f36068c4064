// Runs in a page beside simple-peer, and holds the links of any number of strangers. Frames travel as base64.
const links = new Map();

const toText = (bytes) => btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(''));
const toBytes = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));

window.transport = {
  connect(link, initiator) {
    const channelConfig = { negotiated: true, id: 0 };
    const peer = new SimplePeer({ initiator, channelConfig, config: { iceServers: [] } });
    links.set(link, peer);
    peer.on('signal', (signal) => onTransport(link, 'signal', JSON.parse(JSON.stringify(signal))));
    peer.on('connect', () => onTransport(link, 'open'));
    peer.on('data', (bytes) => onTransport(link, 'frame', toText(bytes)));
    peer.on('error', () => peer.destroy());
    peer.on('close', () => {
      links.delete(link);
      onTransport(link, 'close');
    });
  },
  signal: (link, signal) => links.get(link)?.signal(signal),
  close: (link) => links.get(link)?.destroy(),
  async send(link, text, { times = 1, asText = false }) {
    const frame = asText ? text : toBytes(text);
    const isOpen = () => links.get(link)?._channel?.readyState === 'open';
    for (let sent = 0; sent < times && isOpen(); sent++) {
      links.get(link).send(frame);
      while (isOpen() && links.get(link).bufferSize > 500_000) await new Promise((resolve) => setTimeout(resolve, 5));
    }
  },
};
