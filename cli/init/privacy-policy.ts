import { parseHttpUrl } from '../flags';
import { UsageError } from '../usage-error';

const FLAG = '--privacy-policy';
const MAX_LENGTH = 2_000;
const ANY_SITE = 'https://site.invalid';

/** A web address, or a path from the site's root. A relative path would lead elsewhere from each page. */
export function parsePrivacyPolicy(text: string): string {
  const link = text.trim();
  if (link.length > MAX_LENGTH) throw new UsageError(`${FLAG} is too long. Give at most ${MAX_LENGTH} characters.`);
  if (link.includes('://') && !link.startsWith('/')) return parseHttpUrl(FLAG, link).href;
  // A browser takes "//host" and "/\host" for other sites.
  if (link.startsWith('/') && URL.canParse(link, ANY_SITE) && new URL(link, ANY_SITE).origin === ANY_SITE) return link;
  throw new UsageError(`${FLAG} cannot be "${text}". Write it like https://example.org/privacy or /privacy`);
}
