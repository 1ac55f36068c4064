import { CHUNK_BYTES } from '../../core/protocol/record';
import { mayAskTwice } from '../../core/static-files';
import type { Job } from '../worker/job';
import { discard } from '../worker/storage/http-cache';
import { refetch } from '../worker/strategies/refetch';

/** Enough for a player to start, and to play until a link to a holder is open. */
const START_BYTES = 8 * CHUNK_BYTES;

/**
 * The start of a newcomer's video, from the origin. The player asks for the rest when this ends, and gets it from peers.
 * It throws if the origin is no quicker than they would be, as in a crowd.
 */
export async function videoStart({ request, path, peer }: Job): Promise<Response | undefined> {
  const isFirstRange = request.destination === 'video' && request.headers.get('range') === 'bytes=0-';
  if (!isFirstRange || !mayAskTwice(path) || peer.links.open.length || peer.store.get(path)) return undefined;
  const deadline = AbortSignal.timeout(peer.settings.firstByteMs);
  const response = await refetch(request, { range: `bytes=0-${START_BYTES - 1}` }, deadline);
  if (response.status === 206 && !response.redirected) return new Response(await response.arrayBuffer(), response);
  discard(response);
  return undefined;
}
