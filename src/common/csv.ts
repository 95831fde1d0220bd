export type Cell = string | number | null | undefined;

function csvCell(cell: Cell): string {
  if (typeof cell !== 'string') return cell == null ? '' : String(cell);
  // A spreadsheet runs a cell that starts like a formula; the apostrophe keeps it text.
  const text = /^(\s*[=+\-@]|[\t\r])/.test(cell) ? `'${cell}` : cell;
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

export const csvLine = (cells: readonly Cell[]): string => `${cells.map(csvCell).join(',')}\n`;
