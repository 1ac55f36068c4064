import type { Basis } from '../basis';
import { count, size } from '../words';
import { LATER, makeUpVisits, onlineAt } from './made-up-visits';
import { sampleSite } from './sample-site';

const spanOf = (days: number): string => (days < 2 ? `${(24 * days).toFixed(1)} hours` : `${Math.round(days)} days`);

/** For an owner who has no log: a sample of the site, and visits that are made up. */
export async function basisOfSite(url: URL, visitsPerDay: number, progress: (done: number) => void): Promise<Basis> {
  const sample = await sampleSite(url, progress);
  const { traffic, pages, days } = makeUpVisits(sample, visitsPerDay);
  const files = [...new Map(sample.pages.flatMap((page) => page.files).map((file) => [file.path, file])).values()];
  const { unseenFiles, linkedFiles } = sample;
  const unshareable = files.filter(({ isShareable }) => !isShareable).length;
  const warnings: [boolean | number, string][] = [
    [true, 'The visits are made up, so this is a rough guide. Your access log gives a better one.'],
    [!files.length, 'The pages load no files from this site. Those that scripts add, or on other hosts, are not seen.'],
    [
      unshareable,
      `Files whose headers forbid sharing: ${unshareable} of ${files.length}. "flower-cdn doctor" says why.`,
    ],
    [unseenFiles, `Files left out, since they gave an error or were too many: ${unseenFiles}.`],
    [linkedFiles, `Downloads left out, since only a log shows how often they are taken: ${linkedFiles}.`],
  ];
  const assumed = [
    `The site has ${count(pages)} ${pages > 1 ? 'pages' : 'page'}, going by the links. Any that were not read are like those that were.`,
    'Visits come evenly, by day and night, and none is a bot. The page that you named is the most popular.',
    'A visit is about two pages of half a minute each. A third are on phones, and up to 30% have been before.',
    `One view in ${LATER.oneViewIn} loads a lazy picture, one size of a picture, a font or a video, after ${LATER.afterS} s.`,
  ];
  const read = { pages: sample.pages.length, files: files.length };
  return {
    traffic,
    isLocal: false,
    warnings: warnings.flatMap(([applies, text]) => (applies ? text : [])),
    describe: () => [
      `Read from ${sample.url}: pages, ${read.pages}; files that they load, ${read.files}.`,
      `${count(visitsPerDay)} visits a day is ${onlineAt(visitsPerDay).toFixed(1)} people online, and ${size(traffic.total.bytes)} in ${spanOf(days)}. Assumed:`,
      ...assumed.map((line) => `  ${line}`),
    ],
    json: {
      from: null,
      until: null,
      skippedLines: 0,
      skipped: [],
      site: { url: sample.url, visitsPerDay, days, read, assumed },
    },
  };
}
