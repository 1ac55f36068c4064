import { existsSync } from 'node:fs';
import { installDebianPackages } from '../../scripts/debian.mjs';
import { fail } from '../../scripts/programs.mjs';

/** The Debian Administrator's Handbook: a real site that nobody made for this product. */
export const HANDBOOK = '/usr/share/doc/debian-handbook/html/en-US';

export const PICTURE_PAGE = '/sect.graphical-desktops.html';

export function installHandbook(): void {
  if (!existsSync(HANDBOOK)) installDebianPackages(['debian-handbook']);
  if (!existsSync(HANDBOOK)) fail(`${HANDBOOK} is missing. Install Debian's package debian-handbook, with its docs.`);
}
