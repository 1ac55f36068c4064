import type { Room } from '../rooms/room';

/** The owner asked for something that cannot be done. The message says why, and what to do. */
export class CommandError extends Error {}

export const notAmong = (what: string, rooms: Room[], all: Room[]): CommandError =>
  new CommandError(
    rooms.length < all.length
      ? `"${what}" is not on ${rooms.map(({ url }) => url).join(', ')}, the site that was chosen.`
      : `"${what}" is not on this server. It serves ${all.map(({ url }) => url).join(', ')}`,
  );
