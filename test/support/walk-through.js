// Reads docs/walk-through.md as steps, for the test that follows it and for the script that takes its pictures.
import { readFileSync, writeFileSync } from 'node:fs';
import { parseDocument } from 'yaml';
import { confirm, enterReading, fillSurface, tapTab } from './by-touch.js';

const READERS = { amplifier: '**With an amplifier**', simulator: '**With the simulator**' };
const PLACES = { channels: ['machines', 0, 'source', 'channels'] };

/** Each row's cells that are not empty, by the heading of their column without its unit. */
function rowsOf(table) {
  const [headings, , ...rows] = table.split('\n').map((line) => line.split('|').map((cell) => cell.trim()));
  const entriesOf = (row) => row.flatMap((cell, i) => (cell ? [[headings[i].split(',')[0], cell]] : []));
  return rows.map((row) => Object.fromEntries(entriesOf(row)));
}

/**
 * The page's `command`s, `edit`s, `output`s, `picture`s and tables of `rows` to enter on the dashboard, in order. A block is for one reader alone when the
 * paragraph before it names that reader; an output directly under a command is for the readers of that command.
 */
export function stepsFor(reader, page = readFileSync('docs/walk-through.md', 'utf8')) {
  let isForReader = true;
  return [...page.matchAll(/```(\w+)\n([^]*?)\n```|\S[^]*?(?=\n\n|$)/g)].flatMap(([text, language, body]) => {
    if (!language) {
      const named = Object.keys(READERS).find((name) => text.startsWith(READERS[name]));
      isForReader = (named ?? reader) === reader;
      if (text.startsWith('|')) return [{ rows: rowsOf(text) }];
      const picture = /^!\[.*\]\(images\/(.+\.png)\)$/.exec(text)?.[1];
      return picture ? [{ picture }] : [];
    }
    if (!isForReader) return [];
    const lines = body.split('\n').filter(Boolean);
    if (language === 'sh') return lines.map((command) => ({ command }));
    return [language === 'yaml' ? { edit: body } : { output: lines }];
  });
}

/** Puts a block of the page in the place of the configuration's block of the same name. */
export function applyEdit(file, edit) {
  const config = parseDocument(readFileSync(file, 'utf8'));
  for (const [key, value] of Object.entries(parseDocument(edit).toJS())) config.setIn(PLACES[key], value);
  writeFileSync(file, String(config));
}

/** Enters a table of surfaces or of readings, on a lathe's page. */
export async function enterRows(page, rows) {
  await tapTab(page, rows[0].Pass ? 'Job' : 'Now');
  for (const { Pass: pass, Stretch: stretch, ...fields } of rows) {
    if (pass) await fillSurface(page, pass, stretch, fields).then(() => confirm(page));
    else await enterReading(page, fields.Surface, fields['Measured Ra']);
  }
}

/** Waits until a lathe's page shows what a picture of this name does. */
export async function untilPictured(page, picture) {
  const [tab, selector, hasText] = {
    teaching: ['Now', '.now', 'Teaching'],
    job: ['Job', '.stretch', 'Finish?'],
    measure: ['Now', '.answers', /Measure.*No readings yet/],
    good: ['Now', '.now', /Part \d+.*Good/],
  }[/(\w+)\.png/.exec(picture)[1]];
  await tapTab(page, tab);
  await page.locator(selector).filter({ hasText }).first().waitFor();
}

const NUMBER = /(?<![\w.:-])(\d+(?:\.\d+)?)(?![\w:]|\.\d)/;

/** Words must be the same, and numbers within a tenth and one unit of their last decimal. `…` is any text. */
function isLike(shown, printed) {
  const pieces = shown.trim().split(NUMBER);
  const wordsOf = (piece) =>
    piece
      .replace(/[.*+?^${}()|[\]\\]/g, '\\$&')
      .replace(/ +/g, ' +')
      .replaceAll('…', '.*');
  const pattern = pieces.map((piece, i) => (i % 2 ? '([\\d.]+)' : wordsOf(piece))).join('');
  const numbers = new RegExp(`^${pattern}$`).exec(printed.trim())?.slice(1);
  return numbers?.every((number, i) => {
    const expected = pieces[2 * i + 1];
    const decimals = expected.split('.')[1]?.length;
    return Math.abs(number - expected) <= 0.1 * expected + (decimals ? 10 ** -decimals : 0);
  });
}

/** The lines that the page shows and the program did not print. Into a pipe, the daemon logs as JSON. */
export function linesMissing(shown, printed) {
  const lines = printed.split('\n').map((line) => (line.startsWith('{"level"') ? `log ${JSON.parse(line).msg}` : line));
  return shown.filter((one) => !lines.some((line) => isLike(one, line)));
}
