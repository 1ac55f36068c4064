export interface Device {
  /** A pointer rests on a link, or a finger presses it, this long before the click. */
  noticeMs: number;
  /** From a new page's arrival until flower.js can dial again. */
  linklessMs: number;
}

export const DESKTOP: Device = { noticeMs: 250, linklessMs: 130 };
export const PHONE: Device = { noticeMs: 80, linklessMs: 300 };
