const BAR_WIDTH = 24;
const CLEAR_LINE = '\r\x1b[K';

/** A bar that redraws itself on a terminal, and a line for each quarter anywhere else. It is gone at 1. */
export function progressTo(
  stream: { isTTY?: boolean; write(text: string): void },
  label: string,
): (done: number) => void {
  let shown = '';
  return (done) => {
    const bar = '#'.repeat(Math.round(done * BAR_WIDTH)).padEnd(BAR_WIDTH, '.');
    const redrawn = done < 1 ? `${CLEAR_LINE}${label} [${bar}] ${Math.floor(done * 100)}%` : CLEAR_LINE;
    const text = stream.isTTY ? redrawn : `${label}: ${25 * Math.floor(done * 4)}%\n`;
    if (text !== shown) stream.write(text);
    shown = text;
  };
}
