import { Script } from 'node:vm';
import { readScript, type ScriptFacts } from '../../init/script';
import { advice, fault, ok, type Verdict } from '../verdict';
import { type Answer, isLocal, isSentAgain, visit } from '../visitor-client';
import { SCRIPT_TYPE } from './tag';

export const INIT = '"flower-cdn init DIR --server URL"';

export type FlowerScript = Answer & ScriptFacts;

/** Compiles the text, and does not run it. */
function isValidScript(text: string): boolean {
  try {
    return Boolean(new Script(text));
  } catch {
    return false;
  }
}

function* judgeDelivery({ url, redirected, headers }: Answer): Generator<Verdict> {
  const type = headers['content-type'] ?? '';
  if (redirected) {
    yield fault(
      'flower.js',
      `It redirects to ${url}, and browsers refuse a service worker that redirects.`,
      'Serve the file itself at the URL in the tag.',
    );
  }
  if (!SCRIPT_TYPE.test(type)) {
    yield fault(
      'flower.js',
      `Its type is "${type}", and browsers refuse a service worker that is not served as JavaScript.`,
      'Serve .js files as text/javascript. Apache: "AddType text/javascript .js". nginx: "include mime.types;".',
    );
  }
  if (!headers['content-encoding'] && !isLocal(url)) {
    yield advice(
      'flower.js',
      'It is sent uncompressed, which costs each new visitor three times the bytes.',
      'Turn on gzip for scripts. nginx: "gzip on; gzip_types text/javascript application/javascript;".',
    );
  }
}

const SENT_AGAIN = advice(
  'flower.js',
  'It is sent whole to a browser that has it already, and browsers ask for it again at nearly every click.',
  'Have the host answer 304. Apache: put "FileETag None" inside <Files flower.js>.',
);

export async function* checkScript(url: URL, timeoutMs: number): AsyncGenerator<Verdict, FlowerScript | undefined> {
  const answer = await visit(url, timeoutMs);
  const upload = `Run ${INIT}, and publish the file as ${url}`;
  if ('cause' in answer) {
    yield fault('flower.js', `${url} cannot be reached: ${answer.cause}.`, answer.fix);
    return undefined;
  }
  const text = answer.body.toString();
  const facts = readScript(text);
  if (answer.status !== 200) {
    const cause = answer.status === 404 ? 'is missing (status 404)' : `answers with status ${answer.status}`;
    yield fault('flower.js', `${url} ${cause}.`, `${upload}, readable by anyone.`);
  } else if (/^\s*</.test(text)) yield fault('flower.js', `${url} is missing: a page comes in its place.`, upload);
  else if (!facts || !isValidScript(text)) {
    yield fault('flower.js', 'It is cut short or damaged, or is not the file that "init" writes.', upload);
  } else {
    const verdicts = [...judgeDelivery(answer)];
    if (await isSentAgain(answer, timeoutMs)) verdicts.push(SENT_AGAIN);
    yield* verdicts.length ? verdicts : [ok('flower.js', `Version ${facts.version ?? 'unknown'}, served as a script.`)];
    if (facts.consent === 'manual') {
      yield ok('flower.js', 'Consent is "manual": nothing is shared until your page calls flowerCDN.enable().');
    }
    return { ...answer, ...facts };
  }
  return undefined;
}
