import { expect, test } from 'vitest';
import { addTag } from './tag';

const TAG = '<script async src="/flower.js"></script>';

// "§" marks where the tag belongs.
test.each([
  '<!doctype html><html><head><meta charset="utf-8"><title>a</title>§</head><body></body></html>',
  '<HTML><HEAD><TITLE>a</TITLE>§</HEAD><BODY></BODY></HTML>',
  '<!doctype html><title>a <b> c</title>§<p>No head',
  '<!doctype html>§Only words',
  '<?xml version="1.0"?>§<p>a',
  '<?xml version="1.0"?><!DOCTYPE html><html xmlns="a"><head><link href="a"/>§</head></html>',
  '<html>§<body><header></header></body></html>',
  '<head><!-- </head> --><script>"</head><body>"</script>§</head>',
  '<head>§<base href="https://example.org/"></head>',
  '<head><!-- <script src="/flower.js"></script> -->§</head>',
  '<head><script src="/sunflower.js"></script>§</head>',
  '<head>§<noscript><link href="a"></noscript></head>',
  '<html>§<frameset></frameset></html>',
  '§',
])('the tag goes where it will run: %s', (page) => {
  expect(addTag(Buffer.from(page.replace('§', ''))).toString()).toBe(page.replace('§', TAG));
});

test.each([
  ['Latin-1', (text) => Buffer.from(text, 'latin1')],
  ['UTF-8 with a byte order mark', (text) => Buffer.from(`\ufeff${text}`)],
  ['UTF-16LE', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
  ['UTF-16BE', (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16()],
])('a page in %s keeps its bytes', (_, encode) => {
  const page = (tag) => encode(`<!doctype html><head><title>Café à Noël</title>${tag}</head>Été`);
  expect(addTag(page(''))).toEqual(page(TAG));
});

test('XHTML stays well formed', () => {
  const page = (tag) => `<?xml version="1.0"?><html><head><title/><script src="a.js"/>${tag}</head><body/></html>`;
  expect(addTag(Buffer.from(page('')), true).toString()).toBe(page('<script async="" src="/flower.js"></script>'));
});

test.each([TAG, '<body><SCRIPT SRC=flower.js?v=2></SCRIPT>'])('a page that has the tag is left alone: %s', (page) => {
  expect(addTag(Buffer.from(page)).toString()).toBe(page);
});
