import type { Stats } from '../../core/stats';

declare global {
  interface Window {
    flowerCDN?: { stats: () => Promise<Stats>; enable: () => Promise<void>; disable: () => Promise<void> };
  }

  /** What only some browsers have. */
  interface Navigator {
    globalPrivacyControl?: boolean;
    connection?: { saveData?: boolean; metered?: boolean; type?: string };
  }
}
