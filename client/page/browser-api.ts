import type { Stats } from '../../core/stats';

declare global {
  interface Window {
    flowerCDN?: { stats: () => Promise<Stats>; enable: () => Promise<void>; disable: () => Promise<void> };
  }

  /** This and the next are what only some browsers have. */
  var Temporal: { Now: { timeZoneId: () => string } } | undefined;

  interface ShadowRoot {
    setHTML(html: string, options: { sanitizer: object }): void;
  }

  interface Navigator {
    globalPrivacyControl?: boolean;
    userAgentData?: object;
    connection?: { saveData?: boolean; metered?: boolean; type?: string };
  }
}
