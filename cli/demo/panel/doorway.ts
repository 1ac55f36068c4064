// Outside Chromium a first view comes from the origin, so a newcomer enters by a page with no pictures and clicks on.

const DOORWAY = '/welcome.html';

/** Where this visitor is bound, if this page is the doorway. */
export const destination =
  location.pathname === DOORWAY ? (/^#(\/[\w.-]*)$/.exec(location.hash)?.[1] ?? '/') : undefined;

export const doorwayTo = (path: string): string => `${DOORWAY}#${path}`;
