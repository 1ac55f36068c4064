import * as v from 'valibot';
import { assetPathOf } from '../../core/protocol/assets';
import { MAX_PATH_LENGTH } from '../../core/protocol/signaling';
import type { Purge } from '../rooms/controls';
import type { Room } from '../rooms/room';
import { siteRoot } from '../rooms/sites';
import type { Services } from '../services';
import { otherSizes } from './picture-sizes';

/** The owner asked for something that cannot be done. The message says why, and what to do. */
export class CommandError extends Error {}

/** The command is in force, but a restart would undo it. */
export class UnsavedError extends Error {}

const text = v.pipe(v.string(), v.trim(), v.maxLength(MAX_PATH_LENGTH));
const commandSchema = v.object({
  /** Every site, unless given. */
  site: v.optional(text),
  /** A URL or a path. */
  target: v.optional(text),
  prefix: v.optional(v.boolean()),
  all: v.optional(v.boolean()),
});

export type OwnerCommand = v.InferOutput<typeof commandSchema>;
export type Action = 'purge' | 'pause' | 'resume';

export interface Outcome {
  /** What was done, in a sentence. */
  message: string;
}

const count = (number: number, noun: string): string => `${number} ${noun}${number === 1 ? '' : 's'}`;
const told = (rooms: Room[]): string =>
  `Told ${count(
    rooms.reduce((sum, room) => sum + room.online, 0),
    'visitor',
  )}.`;

function unknownSite(what: string, rooms: Room[]): CommandError {
  return new CommandError(`"${what}" is not on this server. It serves ${rooms.map(({ url }) => url).join(', ')}`);
}

export function roomsNamed(site: string | undefined, rooms: Room[]): Room[] {
  if (!site) return rooms;
  const root = /^https?:/.test(site) && URL.canParse(site) ? siteRoot(site) : undefined;
  const named = rooms.filter((room) => room.site.root.pathname === root?.pathname && room.site.hasOrigin(root.origin));
  if (!named.length) throw unknownSite(site, rooms);
  return named;
}

/** What to drop in one site, spelt as browsers spell it. */
function purgesIn({ site, notary }: Room, { target = '/', prefix, all }: OwnerCommand): Purge[] {
  const isPrefix = Boolean(all || prefix) || target.endsWith('*');
  const url = new URL(target.replace(/\*$/, ''), site.root);
  const assetPath = assetPathOf(site.assets, url.origin + url.pathname + url.search);
  const path = assetPath ?? url.pathname + url.search;
  const isInside = path.startsWith(site.root.pathname) || (isPrefix && site.root.pathname.startsWith(path));
  if (!assetPath && !(site.hasOrigin(url.origin) && isInside)) return [];
  // Whoever purges `style.css` means `style.css?ver=2` too.
  const hasVariants = !isPrefix && notary.archive.paths.some((each) => each.startsWith(`${path}?`));
  const starts = [...(hasVariants ? [`${path}?`] : []), ...(isPrefix ? [] : otherSizes(path, notary.archive.paths))];
  return [{ path, prefix: isPrefix }, ...starts.map((start) => ({ path: start, prefix: true }))];
}

function purge(command: OwnerCommand, rooms: Room[], { replicator, log }: Services): string {
  const { target = '' } = command;
  if (Boolean(target) === Boolean(command.all))
    throw new CommandError('Name either one address to purge, or everything.');
  if (target && !(/^(https?:\/)?\//i.test(target) && URL.canParse(target, 'http://localhost'))) {
    throw new CommandError(`"${target}" is neither a URL nor a path. Write it like /pictures/team.jpg`);
  }
  const plan = rooms.map((room) => ({ room, purges: purgesIn(room, { ...command, target: target || '/' }) }));
  const touched = plan.filter(({ purges }) => purges.length);
  if (!touched.length) throw unknownSite(target, rooms);
  let known = 0;
  for (const { room, purges } of touched) {
    const before = room.notary.archive.paths.length;
    for (const each of purges) {
      room.purge(each);
      replicator?.sharePurge(room, each);
      log.info?.({ site: room.url, ...each }, 'Purged');
    }
    known += before - room.notary.archive.paths.length;
  }
  const what = command.all ? 'everything' : command.prefix ? `everything under ${target}` : target;
  return `Purged ${what} (${count(known, 'file')} known here). ${told(touched.map(({ room }) => room))}`;
}

export function carryOut(action: Action, body: unknown, services: Services): Outcome {
  const command = v.safeParse(commandSchema, body);
  if (!command.success) throw new CommandError(`The command cannot be read: ${command.issues[0].message}.`);
  const rooms = roomsNamed(command.output.site, services.rooms);
  const message = action === 'purge' ? purge(command.output, rooms, services) : pauseOrResume(action, rooms, services);
  const { failure } = services.database;
  if (!failure) return { message };
  throw new UnsavedError(
    `The ${action} holds for now, but could not be saved, so a restart would undo it. The server keeps trying. Cause: ${failure}`,
  );
}

function pauseOrResume(action: Action, rooms: Room[], services: Services): string {
  for (const room of rooms) room.setPaused(action === 'pause');
  services.replicator?.sendState();
  const sites = rooms.map(({ url }) => url);
  services.log.info?.({ sites }, action === 'pause' ? 'Paused' : 'Resumed');
  return `Sharing is ${action === 'pause' ? 'paused' : 'on'} for ${sites.join(', ')}. ${told(rooms)}`;
}
