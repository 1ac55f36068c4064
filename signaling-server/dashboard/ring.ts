import type { LookupName } from '../../core/lookup/lookup';
import type { Overlay, Summary } from '../owner/summary';
import { counted, number, siteName } from '../owner/wording';
import { barRow, element, fill } from './elements';
import { placeName } from './words';

const RING_RADIUS = 104;
const MAX_FLOWER_RADIUS = 42;
const PETALS_BY_CIRCLE = [9, 16, 22];
/** Beyond this, petals would be too small to see. */
const MAX_FLOWERS = 48;
const MAX_PLACES = 8;
const HUES = [152, 228, 12, 285, 192, 335, 85, 32];
const WHO_KEEPS_THE_DIRECTORY: Record<LookupName, string> = {
  flower: 'Its centre keeps the group’s directory.',
  kelips: 'With Kelips, every visitor keeps a part of the directory.',
};

interface Look {
  colour: string;
  title: string;
  /** Whether the centre stands for a directory peer, present or not. Otherwise it is a visitor like the rest. */
  hasHeart: boolean;
}

function shape(tag: string, attributes: Record<string, string | number>, ...children: (Node | string)[]): SVGElement {
  const made = document.createElementNS('http://www.w3.org/2000/svg', tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value));
  made.append(...children);
  return made;
}

/** Petals stand in circles, the innermost first. */
function petals(count: number, radius: number): SVGElement[] {
  let left = count;
  return PETALS_BY_CIRCLE.flatMap((room, circle) => {
    const inCircle = Math.min(left, room);
    left -= inCircle;
    return Array.from({ length: inCircle }, (_, i) => {
      const angle = (2 * Math.PI * (i + circle / 2)) / inCircle - Math.PI / 2;
      const distance = radius * (0.38 + 0.26 * circle);
      return shape('circle', { cx: distance * Math.cos(angle), cy: distance * Math.sin(angle), r: radius * 0.125 });
    });
  });
}

/** Overlays keep their order on D-ring but are evenly spaced, since one site's keys lie very close together. */
function flower(overlay: Overlay, index: number, total: number, look: Look): SVGElement {
  const angle = (2 * Math.PI * index) / total - Math.PI / 2;
  const radius = Math.min(MAX_FLOWER_RADIUS, (Math.PI * RING_RADIUS) / total);
  const transform = `translate(${RING_RADIUS * Math.cos(angle)} ${RING_RADIUS * Math.sin(angle)})`;
  const members = total > MAX_FLOWERS ? 0 : overlay.peers - Number(overlay.hasDirectory || !look.hasHeart);
  const heart = overlay.hasDirectory ? 'heart' : 'heart vacant';
  const centre: Record<string, string | number> =
    total > MAX_FLOWERS ? { r: Math.max(1.5, radius) } : { r: radius * 0.2, class: look.hasHeart ? heart : '' };
  const parts = [shape('title', {}, look.title), ...petals(members, radius), shape('circle', centre)];
  return shape('g', { class: 'flower', transform, fill: look.colour }, ...parts);
}

export function drawRing({ overlays, online, mirrors = [], landmarks, sites, lookup }: Summary): void {
  const byLocality = new Map<number, number>();
  for (const { locality, peers } of overlays) byLocality.set(locality, (byLocality.get(locality) ?? 0) + peers);
  const localities = [...byLocality.keys()];
  const colourOf = (locality: number): string => `hsl(${HUES[localities.indexOf(locality) % HUES.length]} 52% 52%)`;
  const flowers = overlays.map((overlay, index) => {
    const site = sites.length > 1 ? `${siteName(overlay.site)}, ` : '';
    const title = `${site}${placeName(overlay.locality, landmarks)}: ${counted(overlay.peers, 'peer')}`;
    return flower(overlay, index, overlays.length, {
      colour: colourOf(overlay.locality),
      title,
      hasHeart: lookup === 'flower',
    });
  });
  fill('ring-note', `Each flower is a group of visitors near each other. ${WHO_KEEPS_THE_DIRECTORY[lookup]}`);
  fill(
    'ring',
    shape('circle', { class: 'hoop', r: RING_RADIUS }),
    shape('text', { class: 'count', y: 2 }, number(online + mirrors.length)),
    shape('text', { y: 20 }, overlays.length ? `online, in ${counted(overlays.length, 'group')}` : 'online'),
    ...flowers,
  );

  const places = [...byLocality].sort(([, a], [, b]) => b - a);
  const most = places[0]?.[1] ?? 1;
  const rest = places.length - MAX_PLACES;
  fill(
    'localities',
    ...places
      .slice(0, MAX_PLACES)
      .map(([locality, peers]) =>
        barRow(placeName(locality, landmarks), number(peers), peers / most, colourOf(locality)),
      ),
    ...(rest > 0 ? [element('li', 'note', `and ${counted(rest, 'more place')}`)] : []),
  );
}
