/** A token bucket. The function says whether there was enough, and if so uses it up. */
export function allowance(burst: number, perSecond: number): (amount?: number) => boolean {
  let left = burst;
  let atMs = Date.now();
  return (amount = 1) => {
    const nowMs = Date.now();
    left = Math.min(burst, left + (Math.max(0, nowMs - atMs) * perSecond) / 1000);
    atMs = nowMs;
    if (left < amount) return false;
    left -= amount;
    return true;
  };
}
