import { baseKey, localityOf, siteOf } from '../../core/lookup/ring/keys';
import type { Roster } from '../../core/lookup/roster';
import type { FromMirror, MirrorRejection } from '../../core/protocol/mirrors';
import { CLOSE_REJECTED, type ClientMessage } from '../../core/protocol/signaling';
import type { Limits } from '../limits';
import { answerAsks, answerPageAsk } from '../rooms/answers';
import type { Room } from '../rooms/room';
import { CLOSE_VIOLATION } from '../transport/frames';
import type { Connection } from './connection';

// What a message counts as against the rate limits. Contacts are dear, so that nobody harvests the ring in a hurry.
const BOOTSTRAP_COST = 30;
const PAGE_COST = 5;
const FILE_COST = 0.25;

export type Request = Exclude<ClientMessage, { dst: string }>;

/** Handles a message that is meant for the server itself. */
export function serveRequest(request: Request, from: Connection, room: Room, roster: Roster, limits: Limits): void {
  switch (request.type) {
    case 'HEARTBEAT':
      from.answer({ type: 'HEARTBEAT' });
      break;
    case 'BOOTSTRAP': {
      const { key, member } = request.payload;
      if (siteOf(key) !== room.site.hash) from.close(CLOSE_VIOLATION, 'malformed');
      else if (from.charge(BOOTSTRAP_COST, 0)) {
        from.ringKey = member ? key : undefined;
        // Until its first report says better.
        from.overlayKey ??= baseKey(key);
        from.answer({ type: 'CONTACTS', payload: roster.introduce(from.id, request.payload) });
        from.locality = localityOf(key);
        room.mirrors.designate(from);
      }
      break;
    }
    case 'ASK':
      from.browser = request.payload.browser;
      if (from.charge(request.payload.files.length * FILE_COST, 0)) {
        answerAsks(request.payload.files, from, room, limits);
      }
      break;
    case 'ASK-PAGE':
      from.browser = request.payload.browser;
      if (from.charge(PAGE_COST, 0)) void answerPageAsk(request.payload, from, room, limits);
      break;
    case 'REPORT': {
      const { key, files } = request.payload;
      if (key !== undefined && siteOf(key) === room.site.hash) from.overlayKey = key;
      if (!from.charge(files.length * FILE_COST, 0)) break;
      room.auditor.count(request.payload, from);
      const missed = files.filter((file) => file.from === 'origin' && room.notary.stateOf(file.path).attestation);
      room.mirrors.tell(
        from,
        'now',
        missed.map(({ path }) => path),
      );
      break;
    }
    default:
      if (from.isMirror) serveMirror(request, from, room);
      else from.close(CLOSE_VIOLATION, 'malformed');
  }
}

function serveMirror(request: FromMirror, from: Connection, { mirrors, notary, tally }: Room): void {
  if (request.type === 'STATUS') {
    const { fetchedBytes, ...status } = request.payload;
    if (from.account.reportedBytes.take(fetchedBytes, Date.now())) tally.add('mirror', fetchedBytes);
    if (!mirrors.onStatus(from, status)) from.close(CLOSE_REJECTED, 'too-many-mirrors' satisfies MirrorRejection);
  } else if (from.charge(PAGE_COST, 0)) {
    const { path } = request.payload;
    void notary.pages.list(path, from).then((files) => from.answer({ type: 'LISTED', payload: { path, files } }));
  }
}
