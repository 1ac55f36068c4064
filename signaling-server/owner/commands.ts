import * as v from 'valibot';
import { MAX_PATH_LENGTH } from '../../core/protocol/signaling';
import type { Room } from '../rooms/room';
import { siteRoot } from '../rooms/sites';
import type { Services } from '../services';
import { CommandError, notAmong } from './command-error';
import { purge } from './purge';
import { counted } from './wording';

/** The command is in force, but a restart would undo it. */
export class UnsavedError extends Error {}

const text = (name: string): v.GenericSchema<string> =>
  v.pipe(
    v.string(`"${name}" must be a text`),
    v.trim(),
    v.maxLength(MAX_PATH_LENGTH, `an address may have at most ${MAX_PATH_LENGTH} characters`),
  );
const flag = (name: string): v.GenericSchema<boolean> => v.boolean(`"${name}" must be true or false`);
const commandSchema = v.object(
  {
    /** Every site, unless given. */
    site: v.optional(text('site')),
    target: v.optional(text('target')),
    prefix: v.optional(flag('prefix')),
    all: v.optional(flag('all')),
  },
  'it must be a JSON object',
);

export type OwnerCommand = v.InferOutput<typeof commandSchema>;
export type Action = 'purge' | 'pause' | 'resume';

export interface Outcome {
  /** What was done, in a few sentences. */
  message: string;
  /** For a purge: how many shared files it matched. */
  matched?: number;
}

const OUT_OF_REACH = 'A browser’s own cache is out of reach, and keeps a file for as long as your site allowed.';

function told(rooms: Room[]): string {
  const visitors = rooms.reduce((sum, room) => sum + room.online, 0);
  return `Told ${counted(visitors, 'visitor')}.`;
}

export function roomsNamed(site: string | undefined, rooms: Room[]): Room[] {
  if (!site) return rooms;
  const root = /^https?:/.test(site) && URL.canParse(site) ? siteRoot(site) : undefined;
  const named = rooms.filter((room) => room.site.root.pathname === root?.pathname && room.site.hasOrigin(root.origin));
  if (!named.length) throw notAmong(site, rooms, rooms);
  return named;
}

function carryOutPurge(command: OwnerCommand, named: Room[], services: Services): Outcome {
  const { rooms, matched, message } = purge(command, named, services);
  return { matched, message: `${message} ${told(rooms)}${matched ? ` ${OUT_OF_REACH}` : ''}` };
}

export function carryOut(action: Action, body: unknown, services: Services): Outcome {
  const command = v.safeParse(commandSchema, body);
  if (!command.success) throw new CommandError(`The command cannot be read: ${command.issues[0].message}.`);
  const rooms = roomsNamed(command.output.site, services.rooms);
  const outcome =
    action === 'purge'
      ? carryOutPurge(command.output, rooms, services)
      : { message: pauseOrResume(action, rooms, services) };
  const { failure } = services.database;
  if (!failure) return outcome;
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
