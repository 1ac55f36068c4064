/** Inclusive, as in `Content-Range`. */
export interface ByteRange {
  start: number;
  end: number;
}

/** One satisfiable range. Anything else is for the origin to judge. */
export function parseRange(header: string, size: number): ByteRange | undefined {
  const [, from, to] = header.match(/^bytes=(\d{0,15})-(\d{0,15})$/) ?? [];
  const start = from ? Number(from) : size - Number(to);
  const end = from && to ? Math.min(Number(to), size - 1) : size - 1;
  return start >= 0 && start <= end ? { start, end } : undefined;
}
