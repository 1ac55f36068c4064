import { assetPathOf, isAssetPath, urlOf } from '../../core/protocol/assets';
import type { Purge } from '../rooms/controls';
import type { Room } from '../rooms/room';
import type { Site } from '../rooms/sites';
import type { Services } from '../services';
import { CommandError, notAmong } from './command-error';
import { otherSizes } from './picture-sizes';
import { counted, fileName, readablePath, siteName } from './wording';

export interface PurgeCommand {
  /** A URL, a path, or a name as the dashboard lists it. */
  target?: string;
  prefix?: boolean;
  all?: boolean;
}

export interface Purged {
  rooms: Room[];
  /** How many of the files that are shared it matched. */
  matched: number;
  message: string;
}

const NAMED_FILES = 3;

/** The dashboard lists `example.org/a.jpg` when there are several sites. */
function withScheme(target: string, rooms: Room[]): string {
  const roots = rooms.flatMap(({ site }) => [site.root, site.twin ?? site.root]);
  const root = roots.find(({ host }) => target.toLowerCase().startsWith(`${host}/`));
  return root ? `${root.protocol}//${target}` : target;
}

/** Undefined for a URL that is neither the site's nor under its `--assets`. */
function pathIn(site: Site, url: URL, isPrefix: boolean): string | undefined {
  const path = url.pathname + url.search;
  const isInside = (root: string, name: string): boolean =>
    name.startsWith(root) || (isPrefix && root.startsWith(name));
  if (site.hasOrigin(url.origin)) return isInside(site.root.pathname, path) ? path : undefined;
  const whole = url.origin + path;
  return site.assets.some((root) => isInside(root, whole)) ? assetPathOf([whole], whole) : undefined;
}

/** What to drop in one site, spelt as browsers spell it. */
function purgesIn({ site, notary }: Room, target: string, isPrefix: boolean): Purge[] {
  const url = new URL(target, site.root);
  const path = pathIn(site, url, isPrefix);
  if (!path) return [];
  if (isPrefix) return [{ path, prefix: true }];
  const known = notary.archive.paths;
  // The dashboard shows a path decoded, and a page may have encoded it in another way than we would.
  const names = [readablePath(urlOf('', path)), isAssetPath(path) ? target : target.replace(url.origin, '')];
  const spellings = known.filter((each) => names.includes(readablePath(urlOf('', each))));
  return [...new Set([path, ...spellings])].flatMap((each) => [
    { path: each, prefix: false },
    // Whoever purges `style.css` means `style.css?ver=2` too.
    ...(known.some((other) => other.startsWith(`${each}?`)) ? [{ path: `${each}?`, prefix: true }] : []),
    ...otherSizes(each, known).map((start) => ({ path: start, prefix: true })),
  ]);
}

const sharedPaths = ({ notary }: Room): string[] =>
  notary.archive.paths.filter((path) => notary.stateOf(path).attestation);

/** What the owner is likely to have meant by a target that matched nothing. */
function hintFor(target: string, plan: { room: Room; purges: Purge[] }[]): string {
  const under = plan.flatMap(({ room, purges: [first] }) =>
    sharedPaths(room).filter((path) => first && path.startsWith(first.path)),
  );
  if (under.length) return `To purge the ${counted(under.length, 'file')} under it, write ${target}* instead.`;
  return target.includes('*') ? 'A * stands for anything only at the end.' : 'Check the spelling and the capitals.';
}

function checked({ target = '', all }: PurgeCommand, rooms: Room[]): string {
  if (Boolean(target) === Boolean(all)) throw new CommandError('Name either one address to purge, or everything.');
  const url = withScheme(target || '/', rooms);
  if (/^(https?:\/)?\//i.test(url) && URL.canParse(url, 'http://localhost')) return url;
  throw new CommandError(`"${target}" is neither a URL nor a path. Write it like /pictures/team.jpg`);
}

/** Visitors are told even if nothing matches, since one who is alone keeps files of which the notary knows nothing. */
export function purge(command: PurgeCommand, rooms: Room[], services: Services): Purged {
  const { replicator, log } = services;
  const target = checked(command, services.rooms);
  const start = target.replace(/\*$/, '');
  const isPrefix = Boolean(command.all || command.prefix) || start !== target;
  const plan = rooms
    .map((room) => ({ room, purges: purgesIn(room, start, isPrefix) }))
    .filter(({ purges }) => purges.length);
  if (!plan.length) throw notAmong(target, rooms, services.rooms);

  const names = plan.flatMap(({ room, purges }) => {
    const before = sharedPaths(room);
    for (const each of purges) {
      room.purge(each);
      replicator?.sharePurge(room, each);
      log.info?.({ site: room.url, ...each }, 'Purged');
    }
    const gone = before.filter((path) => !room.notary.stateOf(path).attestation);
    return gone.map((path) => fileName(room.url, path, plan.length > 1));
  });

  const sites = plan.map(({ room }) => siteName(room.url)).join(', ');
  const more = names.length > NAMED_FILES ? ` and ${names.length - NAMED_FILES} more` : '';
  const message = names.length
    ? `Purged ${counted(names.length, 'shared file')} on ${sites}: ${names.slice(0, NAMED_FILES).join(', ')}${more}.`
    : command.all
      ? `No file was being shared on ${sites}.`
      : `No shared file on ${sites} matches ${command.target}. ${hintFor(start, plan)}`;
  return { rooms: plan.map(({ room }) => room), matched: names.length, message };
}
