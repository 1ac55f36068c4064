/** Whether somebody has set `localStorage.flowerDebug`. A worker has no `localStorage`, so pages tell it. */
export function wantsLog(): boolean {
  try {
    return localStorage.getItem('flowerDebug') === 'on';
  } catch {
    // Storage is forbidden.
    return false;
  }
}
