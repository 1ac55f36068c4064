import { readFile, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Command } from 'commander';
import type { InstallConfig } from '../../core/install';
import { SUPPORTER_PAGE_NAME } from '../../core/protocol/mirrors';
import { parseChoice, parseFolder, parseLookup, parseServer } from '../flags';
import { packageFile } from '../package-file';
import { UsageError } from '../usage-error';
import { BUSY_PAGE_NAME, buildBusyPage } from './busy-page';
import { lostFlagsWarning } from './changes';
import { ASYNC_TAG, buildInlineTag } from './inline-tag';
import { parsePrivacyPolicy } from './privacy-policy';
import { LANGUAGES, parseLanguage } from './prompt';
import { buildScript, buildSourceMap } from './script';
import { buildSupporterPage } from './supporter-page';
import { readWords, WORD_NAMES } from './words-file';

const CONSENT_MODES = ['notice', 'ask', 'manual'] as const;
const FIRST_VIEWS = ['origin', 'peers'] as const;

const HELP = `
Consent modes:
  notice  share at once, and show a small notice with an off switch
  ask     do nothing until the visitor agrees
  manual  do nothing until your own banner calls flowerCDN.enable()

First views:
  origin  a newcomer's first page is never delayed, and comes from the origin
  peers   an inline tag holds it for a moment, and its files come from peers

Examples:
  flower-cdn init ./public --server https://flower.example.org
  flower-cdn init ./public --server https://flower.example.org --consent ask --language fr --privacy-policy /vie-privee`;

interface Flags extends Partial<InstallConfig> {
  firstView?: (typeof FIRST_VIEWS)[number];
  sourceMap?: boolean;
  supporterPage?: boolean;
}

const write = (file: string, text: string): Promise<void> =>
  writeFile(file, text).catch(({ code }) => {
    throw new UsageError(`"${file}" cannot be written (${code}). Give a folder that this user may write to.`);
  });

async function inlineTagAdvice(config: InstallConfig): Promise<string> {
  const { html, hash } = await buildInlineTag(config);
  return `put this first in the <head> of each page, after <meta charset>:

${html}

If the site has a Content-Security-Policy, add ${hash} to script-src and ${new URL(config.server).origin} to connect-src.`;
}

async function writeBusyPage(folder: string): Promise<string> {
  const file = join(folder, BUSY_PAGE_NAME);
  const { html, hash } = await buildBusyPage();
  await write(file, html);
  return `
Wrote ${file}. Publish it too, and have the web server send it for the statuses 429, 502, 503, 504 and 508.
Rules for nginx, Apache and Caddy are in ${fileURLToPath(packageFile('deploy/busy-page'))}
Under a Content-Security-Policy, its script needs ${hash}.`;
}

async function writeSupporterPage(folder: string, server: string): Promise<string> {
  const file = join(folder, SUPPORTER_PAGE_NAME);
  const { html, policy } = await buildSupporterPage(server);
  await write(file, html);
  return `
Wrote ${file}. Publish it beside flower.js, and give the server a --mirror-token.
The dashboard then has the link to send to supporters: ${SUPPORTER_PAGE_NAME}#TOKEN
Under a Content-Security-Policy, that page needs: ${policy}`;
}

async function init(dir: string, flags: Flags): Promise<void> {
  const { server, consent = 'notice', firstView, sourceMap, supporterPage, ...rest } = flags;
  const file = join(parseFolder(dir), 'flower.js');
  if (!server) throw new UsageError('No server was named. Add its URL, like --server https://flower.example.org');
  const script = await buildScript({ server, consent, ...rest });
  const tagAdvice =
    firstView === 'peers' ? await inlineTagAdvice({ server, consent }) : `add this to each page:\n\n  ${ASYNC_TAG}\n`;
  const warning = lostFlagsWarning(await readFile(file, 'utf8').catch(() => ''), script);
  if (sourceMap) await write(`${file}.map`, await buildSourceMap(rest.lookup));
  await write(file, sourceMap ? `${script}//# sourceMappingURL=flower.js.map\n` : script);
  const busyAdvice = rest.busyPage && (await writeBusyPage(dirname(file)));
  const supporterAdvice = supporterPage && (await writeSupporterPage(dirname(file), server));
  console.log(`Wrote ${file}. Publish it with the site, and ${tagAdvice}`);
  console.log('If the site lives under a path, put the path in the tag: /club/flower.js');
  console.log('Then check it: flower-cdn doctor <the URL of any page>');
  console.log('Let visitors change their mind, with a link in the footer: <a href="#flower-cdn">File sharing</a>');
  if (rest.language && rest.language !== 'en') {
    console.log('A language model translated the notice. Read it on your site, and mend it with --words if need be.');
  }
  for (const name of ['notice', 'ask'] as const) {
    if (!rest.words?.[name] || rest.words[`${name}NoUpload`]) continue;
    console.log(`Phones upload nothing, and will show your "${name}" too. Add "${name}NoUpload" to tell them so.`);
  }
  if (firstView === 'peers' && consent !== 'notice') {
    console.log(
      `With --consent ${consent} a newcomer has not agreed yet, so this tag holds nothing and saves no more.`,
    );
  }
  if (sourceMap) console.log('Publish flower.js.map beside it. Only developer tools download that file.');
  if (rest.lookup === 'kelips') console.log('The server must run with --lookup kelips too.');
  if (/^http:\/\/(?!([^/]*\.)?localhost[:/]|127\.|\[::1\])/.test(server)) {
    console.log('An https:// site cannot reach an http:// server. For such a site, give --server an https:// URL.');
  }
  if (busyAdvice) console.log(busyAdvice);
  if (supporterAdvice) console.log(supporterAdvice);
  if (warning) console.log(`\n${warning}`);
}

export function addInitCommand(program: Command): void {
  program
    .command('init')
    .description("write flower.js into a site's folder")
    .argument('<dir>', "the site's root folder")
    .option('--server <url>', 'where visitors reach "flower-cdn serve"; required', parseServer)
    .option('--consent <mode>', 'notice (default), ask or manual', (text) =>
      parseChoice('--consent', text, CONSENT_MODES),
    )
    .option('--first-view <source>', "where a newcomer's files come from: origin (default) or peers", (text) =>
      parseChoice('--first-view', text, FIRST_VIEWS),
    )
    .option('--busy-page', `also write ${BUSY_PAGE_NAME}, which gets a page from peers while the origin fails`)
    .option('--supporter-page', `also write ${SUPPORTER_PAGE_NAME}, which makes a supporter's tab a mirror`)
    .option('--lookup <name>', 'how peers find files: flower (default) or kelips; give serve the same', parseLookup)
    .option('--language <tag>', `the notice's language, en by default: ${LANGUAGES.join(', ')}`, parseLanguage)
    .option('--privacy-policy <url>', 'a URL or a path like /privacy, for the notice to link to', parsePrivacyPolicy)
    .option('--words <file>', `a JSON file with your own words for the notice: ${WORD_NAMES.join(', ')}`, readWords)
    .option('--source-map', "also write flower.js.map, so that a browser's debugger shows the source")
    .addHelpText('after', HELP)
    .action(init);
}
