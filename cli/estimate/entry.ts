import { isIP } from 'node:net';
import * as v from 'valibot';
import type { LogEntry } from '../../simulator/replay/traffic';
import { deviceOf } from './device';
import { type LogTime, parseTime } from './time';

export type Entry = LogEntry & LogTime & { referrer: string };

type Fields = Pick<LogEntry, 'address' | 'host' | 'method' | 'path' | 'status' | 'bytes' | 'agent'> & {
  referrer: string;
};

const QUOTED = String.raw`"([^"\\]*(?:\\.[^"\\]*)*)"`;
/** From the time on. Any fields may follow. */
const COMMON = new RegExp(
  String.raw`\[(\d[^[\]]{8,40})\]\s+${QUOTED}\s+(\d{3})\s+(\d{1,15}|-)(?![\w.,])(?:\s+${QUOTED}\s+${QUOTED})?`,
  's',
);
/** Spaces, byte-order marks, control codes and bytes that were no text. */
const STRAY_START = /^[\s\p{Cc}\p{Cf}\ufffd]+/u;
const NOT_PLAIN = /[^ -~]/;
/** What a terminal or a web page adds to text that is copied from it: colour codes, and other kinds of space. */
const COLOUR_CODE = /\p{Cc}\[[\d;]*[mK]/gu;
const ODD_SPACE = /\p{Zs}/gu;
const SCHEME_AND_HOST = /^https?:\/\/[^/?]*/i;
/** A proxy's or a CDN's own address hides the visitor's, which nginx's `main` format has in its next field. */
const FORWARDED = /^\s+"([\da-f.:]{3,45})[",]/i;

const HEADER = v.optional(v.array(v.string()));
const CADDY = v.pipe(
  v.string(),
  v.parseJson(),
  v.object({
    ts: v.union([v.number(), v.string()]),
    status: v.number(),
    size: v.pipe(v.number(), v.safeInteger(), v.minValue(0)),
    request: v.object({
      client_ip: v.optional(v.string()),
      remote_ip: v.optional(v.string()),
      remote_addr: v.optional(v.string(), ''),
      host: v.optional(v.string(), ''),
      method: v.string(),
      uri: v.string(),
      headers: v.nullish(v.object({ 'User-Agent': HEADER, Referer: HEADER }), {}),
    }),
  }),
);

function toEntry(fields: Fields, time: LogTime | undefined): Entry | undefined {
  if (!time) return undefined;
  const { address, method, status, bytes, referrer } = fields;
  const agent = fields.agent === '-' ? '' : fields.agent;
  const host = fields.host.toLowerCase().replace(/^www\.|:\d+$/g, '');
  const path = fields.path.replace(SCHEME_AND_HOST, '');
  const referrerPath = SCHEME_AND_HOST.test(referrer) ? referrer.replace(SCHEME_AND_HOST, '') || '/' : '';
  const { atS, utcOffsetS } = time;
  return {
    atS,
    utcOffsetS,
    address,
    host,
    method,
    path,
    status,
    bytes,
    referrer,
    referrerPath,
    agent,
    device: deviceOf(agent),
  };
}

function parseCaddy(line: string): Entry | undefined {
  const parsed = v.safeParse(CADDY, line.slice(0, line.lastIndexOf('}') + 1));
  if (!parsed.success) return undefined;
  const { ts, status, size: bytes, request } = parsed.output;
  const { host, method, uri: path, headers } = request;
  const address = request.client_ip ?? request.remote_ip ?? request.remote_addr.replace(/:\d+$/, '');
  const [agent = '', referrer = ''] = [headers['User-Agent']?.[0], headers.Referer?.[0]];
  return toEntry({ address, host, method, path, status, bytes, agent, referrer }, parseTime(ts));
}

/** Before the time: an optional virtual host, the address, and two names that are nearly always `-`. */
function parseStart(text: string): { host: string; address: string } {
  const [first = '', second = '-', ...rest] = text.trim().split(/\s+/);
  const hasHost = rest.length >= 2 && second !== '-' && !first.endsWith(',');
  return { host: hasHost ? first : '', address: (hasHost ? second : first).replace(/,$/, '') };
}

let last: { text: string; time?: LogTime } = { text: '' };

/** Neighbouring lines mostly have the same second. */
function timeOf(text: string): LogTime | undefined {
  if (text !== last.text) last = { text, time: parseTime(text) };
  return last.time;
}

function parseCommon(line: string): Entry | undefined {
  const match = COMMON.exec(line);
  if (!match?.index) return undefined;
  const [whole, time = '', request = '', status, size, referrer = '', agent = ''] = match;
  const { host, address } = parseStart(line.slice(0, match.index));
  const forwarded = FORWARDED.exec(line.slice(match.index + whole.length))?.[1] ?? '';
  // A request that is no HTTP at all was still answered, and counts.
  const [, method = '', path = ''] = /^(\S+) (.*?)(?: HTTP\/\S+)?$/.exec(request) ?? [];
  const bytes = size === '-' ? 0 : Number(size);
  return toEntry(
    {
      address: isIP(forwarded) ? forwarded : address,
      host,
      method,
      path,
      status: Number(status),
      bytes,
      agent,
      referrer,
    },
    timeOf(time),
  );
}

/** Reads one line of Apache's, nginx's or Caddy's access log. */
export function parseEntry(text: string): Entry | 'blank' | undefined {
  const plain = NOT_PLAIN.test(text) ? text.replace(COLOUR_CODE, '').replace(ODD_SPACE, ' ') : text;
  const line = plain.replace(STRAY_START, '');
  if (!line) return 'blank';
  return line.startsWith('{') ? parseCaddy(line) : parseCommon(line);
}
