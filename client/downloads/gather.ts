import type { Prompt } from '../../core/install';
import { orNothing } from '../../peer/waiting';
import { showBox } from '../page/notice/box';
import { nameIn } from './attachment';

/** A shorter download needs no box. */
const BOX_AFTER_MS = 700;
/** The browser has long copied the file by then, even if it has asked where to. */
const BLOB_LIFETIME_MS = 600_000;
/** The place of the prompt's button that cancels. The other leaves the download to the browser. */
const CANCEL = 1;

const underWay = new Set<string>();

/** Gets a whole file through the worker, and only then has the browser save it. If that fails, it clicks `link`. */
export async function gather(url: string, link: HTMLAnchorElement, prompt: Prompt): Promise<void> {
  if (underWay.has(url)) return;
  underWay.add(url);
  const ended = new AbortController();
  const { signal } = ended;
  const bar = document.createElement('progress');
  bar.style.cssText = 'display:block;width:100%;margin-top:.7em';
  bar.ariaLabel = prompt.text;
  let isCancelled = false;
  const onButton = (button?: number): void => {
    isCancelled = button === CANCEL;
    if (button !== undefined) ended.abort();
  };
  const timer = setTimeout(() => {
    signal.onabort = showBox(prompt, undefined, onButton, { bar });
  }, BOX_AFTER_MS);
  addEventListener('beforeunload', (event) => event.preventDefault(), { signal });

  // A stopped worker cuts the body. The next one has in its store what had come.
  const attempt = (): Promise<File | false | undefined> => orNothing(fetchWhole(url, bar, signal));
  const file = (await attempt()) ?? (await attempt());
  clearTimeout(timer);
  ended.abort();
  underWay.delete(url);
  if (file) {
    Object.assign(link, { href: URL.createObjectURL(file), download: file.name, target: '' });
    setTimeout(URL.revokeObjectURL, BLOB_LIFETIME_MS, link.href);
  }
  if (!isCancelled) link.click();
}

/** False if the worker declines, and undefined for a body that was cut. The browser keeps a large blob on its disk. */
async function fetchWhole(
  url: string,
  bar: HTMLProgressElement,
  signal: AbortSignal,
): Promise<File | false | undefined> {
  const { headers, body } = await fetch(url, { signal });
  const name = headers.has('cache-status') && nameIn(headers);
  if (!name) return false;
  const size = Number(headers.get('content-length'));
  let bytes = 0;
  const counter = new TransformStream<Uint8Array, Uint8Array>({
    transform(piece, controller) {
      bytes += piece.length;
      bar.value = bytes / size;
      controller.enqueue(piece);
    },
  });
  const blob = await new Response(body?.pipeThrough(counter), { headers }).blob();
  return blob.size === size ? new File([blob], name, { type: blob.type }) : undefined;
}
