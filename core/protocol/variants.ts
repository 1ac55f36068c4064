/** What Chromium accepts for a picture. A peer assumes it until it has seen its own browser ask for one. */
export const USUAL_PICTURE_ACCEPT = 'image/jxl,image/avif,image/webp,image/apng,image/svg+xml,image/*,*/*;q=0.8';

/** The request headers by which an origin may choose among a file's variants. */
export interface Variant {
  /** As the browser asks for a picture. */
  accept?: string;
  'user-agent'?: string;
}

/**
 * Request headers that may be in a shared file's `Vary`. The notary keeps a record for each `User-Agent`, and for each
 * `Accept` of a picture. `Origin` is always the site's, and a browser sends none of the others for a file.
 */
const SHAREABLE = /^(accept(-encoding)?|user-agent|origin|access-control-request-.*|rsc|next-.*|)$/;

export const varyNames = (vary?: string | null): string[] => (vary ?? '').toLowerCase().split(/\s*,\s*/);

export const isShareableVary = (vary: string | null | undefined, isPicture: boolean): boolean =>
  varyNames(vary).every((name) => SHAREABLE.test(name) && (isPicture || name !== 'accept'));
