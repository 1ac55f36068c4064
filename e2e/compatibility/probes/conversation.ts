import { hash } from 'node:crypto';
import type { TestOwner } from '../../../signaling-server/testing/test-owner';
import { Caller } from './caller';
import { FILES, LEAFLET, MIRROR_TOKEN, PICTURE, STYLE } from './small-site';

const [ANN, BOB, MIRROR] = ['0123456789abcdef', 'fedcba9876543210', '00ff00ff00ff00ff'];

const base64Hash = (data: Buffer | string): string => hash('sha256', data, 'base64');

/** Sends every message of the protocol, and gives the answers by step. It leaves records, counts, a purge and a pause. */
export async function converse(port: number, owner: TestOwner) {
  const steps: Record<string, { sent?: object; got: { payload?: object } }> = {};
  const hear = async (step: string, caller: Caller, type: string, text?: string) => {
    steps[step] = { ...steps[step], got: await caller.next(type, text) };
    return steps[step].got.payload;
  };
  const exchange = (step: string, from: Caller, sent: object, to: Caller, type: string, text?: string) => {
    steps[step] = { sent, got: {} };
    from.send(sent);
    return hear(step, to, type, text);
  };

  const ann = new Caller(port, ANN);
  await hear('open', ann, 'OPEN');
  const { site } = await hear('welcome, alone', ann, 'WELCOME');
  const bob = new Caller(port, BOB);
  await hear('welcome', bob, 'WELCOME');
  await hear('no longer alone', ann, 'COMPANY');
  await hear('id taken', new Caller(port, ANN, { token: 'another' }), 'ID-TAKEN');
  await hear('unknown site', new Caller(port, MIRROR, { site: 'https://other.example/' }), 'close');
  await hear('unknown version', new Caller(port, MIRROR, { flower: '999' }), 'close');
  await hear('other lookup', new Caller(port, MIRROR, { lookup: 'kelips' }), 'close');
  await hear('wrong mirror token', new Caller(port, MIRROR, { mirror: '1' }, { authorization: 'Bearer no' }), 'close');
  await exchange('heartbeat', ann, { type: 'HEARTBEAT' }, ann, 'HEARTBEAT');

  const key = site * 2 ** 20 + 62 * 2 ** 12;
  const bootstrap = (more: object) => ({ type: 'BOOTSTRAP', payload: { key, member: false, stuck: false, ...more } });
  await exchange('claim', ann, bootstrap({ member: true }), ann, 'CONTACTS');
  await exchange('contacts', bob, bootstrap({}), bob, 'CONTACTS');
  await exchange('census', bob, bootstrap({ census: true }), bob, 'CONTACTS');

  const connectionId = 'flower1-00c0ffee';
  const describe = (type: string) => ({ connectionId, sdp: { type, sdp: 'v=0\r\n' } });
  const candidate = { candidate: 'candidate:1 1 udp 2122260223 127.0.0.1 50000 typ host', sdpMid: '0' };
  await exchange('offer', bob, { type: 'OFFER', dst: ANN, payload: describe('offer') }, ann, 'OFFER');
  await exchange('answer', ann, { type: 'ANSWER', dst: BOB, payload: describe('answer') }, bob, 'ANSWER');
  const offerCandidate = { type: 'CANDIDATE', dst: ANN, payload: { connectionId, candidate } };
  await exchange('candidate', bob, offerCandidate, ann, 'CANDIDATE');
  await exchange('leave', ann, { type: 'LEAVE', dst: BOB }, bob, 'LEAVE');
  await exchange('offer to nobody', bob, { type: 'OFFER', dst: MIRROR, payload: describe('offer') }, bob, 'EXPIRE');

  const askPage = { type: 'ASK-PAGE', payload: { path: '/', speculative: false } };
  const ask = (file: object) => ({ type: 'ASK', payload: { files: [file] } });
  ann.send(askPage);
  await ann.next('PAGE');
  await exchange('style', ann, ask({ path: STYLE }), ann, 'RECORDS', 'hashes');
  const { records } = await exchange('picture', ann, ask({ path: PICTURE }), ann, 'RECORDS', 'hashes');
  await exchange('known', bob, ask({ path: PICTURE, known: records[0].version }), bob, 'RECORDS', 'hashes');
  await exchange('page', bob, askPage, bob, 'PAGE');
  const received = { version: base64Hash(base64Hash(FILES[LEAFLET])).slice(0, 16), ageMs: 20 };
  await exchange('leaflet', bob, ask({ path: LEAFLET, received }), bob, 'RECORDS', 'hashes');
  await exchange('unproven', bob, ask({ path: '/secret.jpg' }), bob, 'RECORDS', 'secret');
  await exchange('excluded', bob, ask({ path: '/members/list.pdf' }), bob, 'RECORDS', 'members');
  const files = [
    { path: PICTURE, from: 'peers', bytes: FILES[PICTURE].length },
    { path: LEAFLET, from: 'origin', bytes: FILES[LEAFLET].length, because: 'no-holder' },
  ];
  bob.send({ type: 'REPORT', payload: { files, key } });

  const mirror = new Caller(port, MIRROR, { mirror: '1' }, { authorization: `Bearer ${MIRROR_TOKEN}` });
  await hear('welcome, mirror', mirror, 'WELCOME');
  const amounts = { files: 1, storedBytes: 2, maxDiskBytes: 3e9, uploadedBytes: 4, clusterSize: 1, fetchedBytes: 5 };
  const status = { type: 'STATUS', payload: { name: 'Library', locality: 62, isResting: false, ...amounts } };
  await exchange('status', mirror, status, mirror, 'MIRRORS');
  await hear('a mirror came', bob, 'COMPANY', MIRROR);
  await exchange('list', mirror, { type: 'LIST', payload: { path: '/' } }, mirror, 'LISTED');
  const missed = { files: [{ path: PICTURE, from: 'origin', bytes: 1_000, because: 'no-holder' }], key };
  await exchange('wanted', ann, { type: 'REPORT', payload: missed }, mirror, 'WANTED', PICTURE);

  await owner.command('purge', { target: '/old/', prefix: true });
  await hear('purge', ann, 'PURGE');
  await owner.command('pause');
  await hear('pause', ann, 'WELCOME');
  return steps;
}
