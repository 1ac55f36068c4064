import type { Row } from '../scenario';

/** Four significant digits are more than any figure here deserves, and whole numbers stay exact. */
export function roundRow(row: Row): Row {
  const round = (value: number): number => (Math.abs(value) >= 1000 ? Math.round(value) : Number(value.toPrecision(4)));
  return Object.fromEntries(
    Object.entries(row).map(([column, value]) => [column, typeof value === 'number' ? round(value) : value]),
  ) as Row;
}

/** Our rows, then the paper's under the same columns. */
export function formatTable(rows: Row[], published: Row[]): string {
  const all = [...rows, ...published];
  const columns = [...new Set(all.flatMap(Object.keys))];
  const cell = (row: Row, column: string): string =>
    row[column]?.toLocaleString('en-US', { maximumFractionDigits: 3 }) ?? '-';
  const line = (text: (column: string) => string): string =>
    columns
      .map((column) => {
        const width = Math.max(column.length, ...all.map((row) => cell(row, column).length));
        return column === 'system' ? text(column).padEnd(width) : text(column).padStart(width);
      })
      .join('  ');
  const lines = (part: Row[]): string[] => part.map((row) => line((column) => cell(row, column)));
  const paper = published.length ? ['', 'The paper reports:', ...lines(published)] : [];
  return [line((column) => column), ...lines(rows), ...paper].join('\n');
}
