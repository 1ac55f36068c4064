import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { expect, it, onTestFinished } from 'vitest';
import { startTestServer } from '../../signaling-server/testing/test-site';
import { checkUdpPort, loadWebRtc, NodeTransport } from './node-transport';

it('a dialler names its addresses only once it has the answer, and an offer with sctp-init still links', async () => {
  const { port } = await startTestServer();
  const webRtc = await loadWebRtc();
  const ends = [true, false].map((offer) => {
    const events = [];
    const transport = new NodeTransport(webRtc, (event) => events.push(event));
    onTestFinished(() => transport.hangUp('other'));
    transport.obey({ type: 'connect', link: 'l', peer: 'other', stunUrl: `stun:localhost:${port}`, offer });
    return { transport, events, signals: () => events.flatMap(({ signal }) => signal ?? []) };
  });
  const [dialler, answerer] = ends;
  await expect.poll(() => dialler.signals().length).toBeGreaterThan(0);
  const [offer] = dialler.signals();
  offer.payload.sdp.sdp += 'a=sctp-init:AQAAHols3R0AUAAA/////ySkjOaACAAKgsBAwg==\r\n';
  answerer.transport.obey({ type: 'signal', link: 'l', signal: offer });
  await expect.poll(() => answerer.signals().map(({ type }) => type)).toContain('CANDIDATE');
  expect(dialler.signals()).toEqual([offer]);
  expect(answerer.signals()[0].payload.sdp.sdp).not.toContain('sctp-init');

  for (const signal of answerer.signals()) dialler.transport.obey({ type: 'signal', link: 'l', signal });
  await expect.poll(() => dialler.signals().length).toBeGreaterThan(1);
  for (const signal of dialler.signals().slice(1)) answerer.transport.obey({ type: 'signal', link: 'l', signal });
  for (const { events } of ends) await expect.poll(() => events.map(({ type }) => type)).toContain('open');
});

it('with a fixed UDP port, refuses one that is taken, and makes every link on it', async () => {
  const stunUrl = `stun:127.0.0.1:${(await startTestServer()).port}`;
  const holder = createSocket('udp4').bind(0);
  await once(holder, 'listening');
  const udpPort = holder.address().port;
  await expect(checkUdpPort(udpPort)).rejects.toThrow(`UDP port ${udpPort} cannot be used`);
  await once(holder.close(), 'close');
  await checkUdpPort(udpPort);

  const webRtc = await loadWebRtc();
  const events = [];
  const passTo = (other, { type, link, signal }) => type === 'signal' && other.obey({ type, link, signal });
  const mirror = new NodeTransport(webRtc, (event) => events.push(event) && passTo(visitor, event), udpPort);
  const visitor = new NodeTransport(webRtc, (event) => passTo(mirror, event));
  for (const end of [mirror, visitor]) {
    onTestFinished(() => end.hangUp('other'));
    for (const link of ['a', 'b']) end.obey({ type: 'connect', link, peer: 'other', stunUrl, offer: end === visitor });
  }
  await expect.poll(() => events.filter(({ type }) => type === 'open')).toHaveLength(2);
  const candidates = () => events.flatMap(({ signal }) => signal?.payload.candidate?.candidate ?? []);
  // Behind a router, each link must still learn the outside address.
  await expect.poll(() => candidates().filter((text) => text.includes('typ srflx'))).toHaveLength(2);
  expect(new Set(candidates().map((text) => Number(text.split(' ')[5])))).toEqual(new Set([udpPort]));
});
