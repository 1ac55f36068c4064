// The script of `init --first-view peers`. It is a build of its own and stands in every page, so it does only what must
// come first: it holds the page, starts the worker, and loads flower.js afterwards.
// biome-ignore-all lint/style/useTemplate: nginx and template engines would take a dollar sign for a variable of theirs.
import { type Call, PAGE_PROTOCOL_VERSION } from '../messages';

const MIN_SERVER_PATIENCE_MS = 500;
/** flower.js is about this many times as long as the server's answer and the handshakes before it. */
const SCRIPT_PATIENCES = 6;
const PREVIEW_PERIOD_MS = 2_000;

const page = document;
const browser = navigator;
const tag = page.currentScript as HTMLScriptElement;
// A site that asks its visitors first names no server here.
const { flower, server } = tag.dataset;
const script = page.createElement('script');
script.nonce = tag.nonce;
// Under Trusted Types this throws, before anything is held.
script.src = flower as string;
const scope = new URL('.', script.src);

const addScript = (): void => page.head.append(script);

/** Says that this view's files may wait for peers. */
const tell = (worker: ServiceWorker): void =>
  worker.postMessage({ flower: PAGE_PROTOCOL_VERSION, type: 'hold' } satisfies Partial<Call>);

/** Starts the worker and asks the server, side by side, until the worker has the page or is not worth waiting for. */
const startWorker = (release: (why?: unknown) => unknown): void => {
  // The server's answer takes the same steps as the page did, so the page's own time says what is late.
  const patienceMs = Math.max(MIN_SERVER_PATIENCE_MS, 1.5 * performance.now());
  const silence = setTimeout(release, patienceMs);
  const isAlone = fetch(server + 'info?site=' + scope)
    .then((response) => response.json())
    .then((info) => (info.alone ? !release() : clearTimeout(silence)), release);
  setTimeout(release, SCRIPT_PATIENCES * patienceMs);
  // Our worker refuses to be installed over another's.
  const registering = browser.serviceWorker.register(flower as string) as Promise<{ installing: ServiceWorker }>;
  registering
    .then(async ({ installing: worker }) => {
      worker.onstatechange = () => /activated|redundant/.test(worker.state) && isAlone.then(release);
      if (!(await isAlone)) tell(worker);
    })
    .catch(release);
};

/**
 * The rest of the page arrives as text, so that nothing in it runs or is requested, and is then written back.
 * A browser waits for styles only before its first frame. So that is put off, by a link to an element that never comes.
 */
const hold = async (): Promise<void> => {
  tag.remove();
  const start =
    (page.doctype ? new XMLSerializer().serializeToString(page.doctype) : '') +
    page.documentElement.outerHTML.slice(0, -'</head></html>'.length);
  page.write('<link rel=expect href=#x blocking=render><plaintext>');
  const { body } = page;
  const html = (): string => start + body.textContent;
  const released = new Promise(startWorker);
  // Writing back would cut off what is still to come. So a page that is slow to end is shown meanwhile, less its scripts.
  const preview = body.attachShadow({ mode: 'open' });
  const previews = setInterval(() => {
    // The link goes with it, so that the preview can be drawn.
    page.head?.remove();
    preview.setHTML(html(), { sanitizer: {} });
  }, PREVIEW_PERIOD_MS);
  page.onreadystatechange = async () => {
    clearInterval(previews);
    // The first frame would come if the text finished loading, or if the link went before the body.
    body.remove();
    page.open();
    await released;
    page.write(html());
    addScript();
    page.close();
  };
};

const isWilling = (): unknown =>
  server &&
  localStorage['flower-cdn:' + scope.pathname] !== 'off' &&
  !browser.globalPrivacyControl &&
  !browser.connection?.saveData &&
  RTCPeerConnection &&
  self === top;

const mayHold = (): unknown =>
  // Only Chromium has this. Firefox requests a page's files however the page is held.
  browser.userAgentData &&
  !/bot|crawl|spider|google/i.test(browser.userAgent) &&
  // A reload that no worker controls is a hard one, and going back must restore the place on the page.
  !performance.navigation.type &&
  // A script that came before the tag would run again, and a style would lose its nonce.
  !page.querySelectorAll('script,style,body')[1];

try {
  const { controller } = browser.serviceWorker;
  // Only `hold` gives anything, its promise. It adds the script itself.
  const held = isWilling() && (controller ? tell(controller) : mayHold() && hold());
  if (!held) addScript();
} catch {
  // The browser has no WebRTC or no workers, or forbids the storage that holds a refusal.
  addScript();
}
