import { unescaped } from './marked-url';

const SHOWN_TYPE = /^(text|image|audio|video)\/|pdf|ogg|json|script|[/+]xml/;

/** Whether a browser that follows a link to this response saves it. */
export const isSaved = (headers: Headers): boolean =>
  /^attachment/i.test(headers.get('content-disposition') ?? '') ||
  !SHOWN_TYPE.test(headers.get('content-type') ?? 'text/');

/** The name that the origin gives the file, if it gives one. */
export function nameIn(headers: Headers): string | undefined {
  const disposition = headers.get('content-disposition') ?? '';
  const [, encoded] = /filename\*=utf-8'[\w-]*'([^;]+)/i.exec(disposition) ?? [];
  const [, quoted, bare] = /filename=(?:"((?:\\.|[^"])+)"|([^;]+))/i.exec(disposition) ?? [];
  const name = encoded ?? quoted?.replace(/\\(.)/g, '$1') ?? bare;
  return name && unescaped(name);
}

/** Has the browser save the response. As without us, the origin's name comes first, then the link's, then the URL's. */
export function asAttachment(response: Response, path: string, linkName = ''): Response {
  const headers = new Headers(response.headers);
  const ownName = unescaped(path.replace(/.*\//, ''));
  const name = !linkName ? ownName : linkName.includes('.') ? linkName : linkName + ownName.replace(/^.*\./, '.');
  const encoded = encodeURIComponent(name).replaceAll("'", '%27');
  const given = nameIn(headers) && headers.get('content-disposition')?.replace(/^.*?(?=filename)/i, '');
  headers.set('content-disposition', `attachment; ${given || `filename*=UTF-8''${encoded}`}`);
  return new Response(response.body, { headers });
}
