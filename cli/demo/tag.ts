import { Parser } from 'htmlparser2';

/** The tag may follow these. It must precede `<base>`, which could send `/flower.js` to another host. */
const HEAD_ELEMENTS = new Set(['html', 'head', 'meta', 'title', 'link', 'style', 'script']);
const TEXT_ELEMENTS = new Set(['title', 'style', 'script']);

/** Where the tag belongs, as an index into `text`; undefined if the page has it already. */
function tagPosition(text: string, xml: boolean): number | undefined {
  let position: number | undefined;
  let present = false;
  let inText = false;
  const parser: Parser = new Parser(
    {
      onopentag(name, { src = '' }) {
        present ||= name === 'script' && /(^|\/)flower\.js([?#]|$)/.test(src.trim());
        inText = TEXT_ELEMENTS.has(name);
        if (!HEAD_ELEMENTS.has(name)) position ??= parser.startIndex;
      },
      onclosetag(name, implied) {
        inText = false;
        if (!implied && (name === 'head' || name === 'html')) position ??= parser.startIndex;
      },
      ontext(words) {
        if (!inText && /[^\t\n\f\r ]/.test(words)) position ??= parser.startIndex;
      },
    },
    { xmlMode: xml, decodeEntities: false },
  );
  parser.end(text);
  if (present) return undefined;
  // After a processing instruction, the parser's index can be one short.
  return position === undefined ? text.length : position + Number(text[position] === '>');
}

/** Adds the tag to a page in any encoding, and changes no other byte. */
export function addTag(page: Buffer, xml = false): Buffer {
  const mark = /^(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?/.exec(page.toString('latin1', 0, 3))?.[0] ?? '';
  const wide = mark.length === 2;
  const inPageOrder = (bytes: Buffer): Buffer => (mark === '\xfe\xff' ? Buffer.from(bytes).swap16() : bytes);
  // Every other encoding of the web spells markup in ASCII, and Latin-1 keeps one character for each byte.
  const encoding = wide ? 'utf16le' : 'latin1';
  const content = page.subarray(mark.length, page.length - (wide ? page.length % 2 : 0));
  const position = tagPosition(inPageOrder(content).toString(encoding), xml);
  if (position === undefined) return page;
  const offset = mark.length + position * (wide ? 2 : 1);
  const tag = Buffer.from(`<script async${xml ? '=""' : ''} src="/flower.js"></script>`, encoding);
  return Buffer.concat([page.subarray(0, offset), inPageOrder(tag), page.subarray(offset)]);
}
