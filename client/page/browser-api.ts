import type { Stats } from '../../core/stats';

declare global {
  interface Window {
    flowerCDN?: { stats: () => Promise<Stats>; enable: () => Promise<void>; disable: () => Promise<void> };
  }

  /** This and the next are what only some browsers have. */
  var Temporal: { Now: { timeZoneId: () => string } } | undefined;

  interface Navigator {
    globalPrivacyControl?: boolean;
    connection?: { saveData?: boolean; metered?: boolean; type?: string };
  }
}
