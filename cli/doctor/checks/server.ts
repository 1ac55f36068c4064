import * as v from 'valibot';
import { SIGNALING_VERSION } from '../../../core/protocol/signaling';
import { defineSites, siteForScope } from '../../../signaling-server/rooms/sites';
import { ProbePeer } from '../probe-peer';
import { advice, fault, ok, type Verdict } from '../verdict';
import { isLocal, visit } from '../visitor-client';
import { type FlowerScript, INIT } from './flower-script';
import { checkOutsideStun, checkStun } from './stun';

const INFO = v.pipe(
  v.string(),
  v.parseJson(),
  v.object({
    version: v.string(),
    signalingVersion: v.number(),
    lookup: v.string(),
    sites: v.array(v.string()),
    stunPort: v.pipe(v.number(), v.integer(), v.minValue(1), v.maxValue(65_535)),
    stunUrl: v.optional(
      v.pipe(
        v.string(),
        v.regex(/^stun:[\w.:[\]-]+:\d+$/),
        v.check((url) => URL.canParse(url.replace(':', '://'))),
      ),
    ),
    paused: v.boolean(),
    pausedSites: v.optional(v.array(v.string()), []),
  }),
);

type Info = v.InferOutput<typeof INFO>;

/** An address that works from here, and for no visitor. */
function judgeAddress(server: URL, page: URL): Verdict | undefined {
  const fix = `Give the server a public https:// URL, run ${INIT} with it, and publish flower.js again.`;
  if (isLocal(server) && !isLocal(page)) {
    return fault('server', `flower.js names ${server}, which for each visitor is their own machine.`, fix);
  }
  if (page.protocol === 'https:' && server.protocol === 'http:' && !isLocal(server)) {
    return fault('server', `flower.js names ${server}, which an https:// site may not reach (mixed content).`, fix);
  }
  return undefined;
}

async function readInfo(server: URL, timeoutMs: number): Promise<Info | Verdict> {
  const answer = await visit(new URL('info', server), timeoutMs);
  if ('cause' in answer) {
    const fix = `${answer.fix} "flower-cdn serve" must be running at the URL that "init" was given.`;
    return fault('server', `The server ${server} cannot be reached: ${answer.cause}.`, fix);
  }
  if (answer.status >= 502 && answer.status <= 504) {
    const text = `The proxy at ${server} cannot reach the server (status ${answer.status}).`;
    return fault('server', text, 'Start "flower-cdn serve", on the port that the proxy passes requests to.');
  }
  const info = v.safeParse(INFO, answer.body.toString());
  if (!info.success) {
    const text = `${server} is not a Flower-CDN server: ${answer.url} answers with something else (status ${answer.status}).`;
    return fault(
      'server',
      text,
      `Pass that path to "flower-cdn serve" in the proxy, or run ${INIT} with the right URL.`,
    );
  }
  if (!answer.redirected) return info.output;
  const target = new URL('.', answer.url);
  return fault('server', `${server} redirects to ${target}, and no WebSocket follows.`, `Run ${INIT} with ${target}`);
}

function judgeVersions({ version, protocol }: FlowerScript, info: Info): Verdict {
  const fix = `Run ${INIT} with the server's version of flower-cdn, and publish flower.js again.`;
  const versions = `flower.js is version ${version} and the server is ${info.version}`;
  if (protocol && protocol !== info.signalingVersion)
    return fault('server', `${versions}, whose protocols differ.`, fix);
  if (version && version !== info.version) return advice('server', `${versions}. They still work together.`, fix);
  return ok('server', `Version ${info.version} answers.`);
}

function judgeLookup({ lookup }: FlowerScript, info: Info): Verdict | undefined {
  if (lookup === info.lookup) return undefined;
  return fault(
    'server',
    `flower.js has the ${lookup} lookup and the server runs ${info.lookup}, so it turns every visitor away.`,
    `Restart "flower-cdn serve" with --lookup ${lookup}, or run ${INIT} with --lookup ${info.lookup} and publish flower.js again.`,
  );
}

function judgeWelcome(outcome: string, scope: URL, { sites }: Info): Verdict {
  if (outcome === 'welcome') return ok('site', `The server admits visitors of ${scope}`);
  if (outcome === 'unknown-site') {
    const text = `The server does not serve ${scope} Its sites are:`;
    return { ...fault('site', text, `Restart "flower-cdn serve" with --site ${scope}`), items: sites };
  }
  return fault(
    'server',
    `It answers requests, but its WebSocket does not open: ${outcome}.`,
    'Let the proxy pass WebSockets. nginx: "proxy_http_version 1.1;", and the headers Upgrade and Connection.',
  );
}

/** Gives two peers that the server has admitted, since the notary rests while there is only one. */
export async function* checkServer(
  script: FlowerScript,
  scope: URL,
  timeoutMs: number,
): AsyncGenerator<Verdict, ProbePeer[]> {
  const { server } = script;
  const info = judgeAddress(server, scope) ?? (await readInfo(server, timeoutMs));
  if ('level' in info) {
    yield info;
    return [];
  }
  yield judgeVersions(script, info);
  const mismatch = judgeLookup(script, info);
  if (mismatch) yield mismatch;
  const own = siteForScope(defineSites(info.sites.flatMap((url) => (URL.canParse(url) ? { url } : []))), scope);
  const isPaused = info.paused || info.pausedSites.includes(own?.root.href ?? '');
  if (isPaused) yield fault('server', 'Sharing is paused.', 'Run "flower-cdn resume".');
  yield await (info.stunUrl ? checkOutsideStun(info.stunUrl, timeoutMs) : checkStun(server, info.stunPort, timeoutMs));
  if (info.signalingVersion !== SIGNALING_VERSION) {
    yield advice('site', "This doctor does not speak the server's protocol.", `Use flower-cdn ${info.version}.`);
    return [];
  }
  const peers = [new ProbePeer(server, scope, timeoutMs), new ProbePeer(server, scope, timeoutMs)];
  const outcomes = await Promise.all(peers.map((peer) => peer.outcome));
  const failure = outcomes.find((outcome) => outcome !== 'welcome');
  yield judgeWelcome(failure ?? 'welcome', scope, info);
  if (!failure && !isPaused) return peers;
  for (const peer of peers) peer.close();
  return [];
}
