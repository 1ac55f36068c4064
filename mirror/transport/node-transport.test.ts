import { expect, it, onTestFinished } from 'vitest';
import { startTestServer } from '../../signaling-server/testing/test-site';
import { loadWebRtc, NodeTransport } from './node-transport';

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
