import { readFileSync } from 'node:fs';

/** The first table under a heading of a page in docs/, without its header: the cells of each row, without markup. */
export function tableIn(page: string, heading: string): string[][] {
  const [, section] = readFileSync(`docs/${page}.md`, 'utf8').split(`# ${heading}\n`);
  const rows = /(^\|.*\n)+/m.exec(section)![0].trim().split('\n').slice(2);
  return rows.map((row) =>
    row
      .split('|')
      .slice(1, -1)
      .map((cell) => cell.replace(/[`*]/g, '').trim()),
  );
}

/** A percentage, rounded to as many decimals as the manual's cell shows. */
export const percentLike = (cell: string, percent: number) =>
  `${percent.toFixed(/\.(\d+)/.exec(cell)?.[1].length ?? 0)}%`;
