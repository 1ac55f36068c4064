import { isAssetPath } from '../../../core/protocol/assets';
import type { CachingHeaders } from '../../../core/protocol/signaling';
import { isPageType } from '../pages/read-source';
import { hasValidator, termsOf } from '../records/terms';
import { hasOwnQuery, isHtmlFilePath, isStaticPath, looksLikeAction } from './paths';

/** A visitor has gone to a page. A pointer that rests on a link is no visit. */
export interface Visit {
  path: string;
  /** It is open in a tab. Until then it may be a download, a redirect or an action, and the origin may not have heard. */
  isShown: boolean;
  /** The visitor's own copy is marked as personal. */
  isPersonal: boolean;
}

/** The origin has answered a visitor with status 200, not marked as personal. */
export interface Receipt {
  /** Release 0.1.0 does not report them. */
  headers?: CachingHeaders;
  isWhole: boolean;
  /** Another browser has received the same bytes. */
  isSeconded: boolean;
}

/** All that is known of a URL. That somebody asks for it is not here: that proves nothing. */
export interface Evidence {
  path: string;
  /** Outside the site, or kept out by the owner. */
  isExcluded: boolean;
  /** The site's root and the other addresses that the owner's own settings imply. */
  isEntry: boolean;
  isInSitemap: boolean;
  /** A public page loads it, itself or through its stylesheets. */
  isEmbedded: boolean;
  /** A public page links to it. */
  isLinked: boolean;
  /** The notary has vouched for it, and the origin has not taken that back. */
  hasRecord: boolean;
  /** The asker has the owner's token, and names what it has found through a sitemap. */
  isForMirror: boolean;
  /** The site marks even its root as personal, so that mark tells nothing. */
  isAllPrivate: boolean;
  /** The site's root has a record with a validator, as a folder of files gives and a shop or forum does not. */
  isStaticSite: boolean;
  /** The asker's own visit to this URL. */
  visit?: Omit<Visit, 'path'>;
  receipt?: Receipt;
}

/** For a caller to add what it knows. */
export const NO_EVIDENCE: Omit<Evidence, 'path'> = {
  isExcluded: false,
  isEntry: false,
  isInSitemap: false,
  isEmbedded: false,
  isLinked: false,
  hasRecord: false,
  isForMirror: false,
  isAllPrivate: false,
  isStaticSite: false,
};

/** Whether the notary may request a URL, which may be personal, good for one use, or an action. Every fetch asks here. */
export function mayRequest(evidence: Evidence, nowMs: number): boolean {
  const { path, isEmbedded } = evidence;
  if (evidence.isExcluded) return false;
  if (evidence.isEntry || evidence.isInSitemap || (isEmbedded && isStaticPath(path))) return true;
  if (looksLikeAction(path)) return false;
  if (isEmbedded || evidence.hasRecord) return true;
  if (isAssetPath(path)) return false;
  if (evidence.isForMirror) return !(isStaticPath(path) && hasOwnQuery(path));
  return isLinkedPage(evidence) || hasBorneRepeating(evidence, nowMs);
}

/** A link may be an action, so it takes a visitor who has seen a page there, unless it names a plain file of HTML. */
function isLinkedPage({ path, isLinked, isAllPrivate, isStaticSite, visit, receipt }: Evidence): boolean {
  if (!isLinked || isStaticPath(path) || hasOwnQuery(path)) return false;
  if (visit?.isPersonal && !isAllPrivate) return false;
  // A visitor keeps only pages that were shown. Release 0.1.0 has no other way to say so.
  const wasKept = receipt?.isWhole === true && (!receipt.headers || isPageType(receipt.headers['content-type']));
  return wasKept || visit?.isShown === true || (isStaticSite && isHtmlFilePath(path));
}

/** Whether what visitors were given shows that the origin expects to send it again. */
function hasBorneRepeating({ path, isLinked, receipt }: Evidence, nowMs: number): boolean {
  if (!receipt) return false;
  const { headers, isWhole, isSeconded } = receipt;
  if (headers && !isMeantForCaches(path, headers, nowMs)) return false;
  if (!headers && !isStaticPath(path)) return false;
  if (hasOwnQuery(path)) return isSeconded;
  // Those who click the same link meanwhile can then follow the first download.
  return isWhole || (isLinked && isStaticPath(path));
}

function isMeantForCaches(path: string, headers: CachingHeaders, nowMs: number): boolean {
  if (!hasValidator(headers) && !headers.expires && !/max-?age/i.test(headers['cache-control'] ?? '')) return false;
  if (typeof termsOf({ ...headers, date: new Date(nowMs).toUTCString() }) === 'string') return false;
  if (!isPageType(headers['content-type']) || isHtmlFilePath(path)) return true;
  // Frameworks put an ETag on every page that they make, an order's receipt included.
  return Boolean(headers['last-modified']) || /public|max-?age=0*[1-9]/i.test(headers['cache-control'] ?? '');
}
