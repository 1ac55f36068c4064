import type { Stats } from '../../../core/stats';
import type { PageKind, TourState, VisitorState } from '../tour/state';
import type { LinkVerdict } from './link-trial';
import type { PageFile } from './page-view';

/** All that the panel knows at one moment. */
export interface Scene {
  page: PageKind;
  /** The page's path. */
  path: string;
  /** The page is a copy that stands in for the origin's. */
  isCopy: boolean;
  tour: TourState;
  visitor?: VisitorState;
  /** Undefined where there is no flower.js, or none yet. */
  stats?: Stats;
  files: PageFile[];
  loadMs?: number;
  link?: LinkVerdict;
  /** False on a phone. */
  mayUpload: boolean;
  /** No other browser holds a first view, or keeps a download that came from the origin. */
  isChromium: boolean;
}
