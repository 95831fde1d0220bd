// Reads docs/walk-through.md as steps, for the test that follows it and for the script that takes its pictures.
import { readFileSync, writeFileSync } from 'node:fs';
import { parseDocument } from 'yaml';

const READERS = { amplifier: '**With an amplifier**', simulator: '**With the simulator**' };
const PLACES = { channels: ['machines', 0, 'source', 'channels'], operations: ['machines', 0, 'operations'] };

/**
 * The page's `command`s, `edit`s, `output`s and `picture`s, in order. A block is for one reader alone when the
 * paragraph before it names that reader; an output directly under a command is for the readers of that command.
 */
export function stepsFor(reader, page = readFileSync('docs/walk-through.md', 'utf8')) {
  let isForReader = true;
  return [...page.matchAll(/```(\w+)\n([^]*?)\n```|\S[^]*?(?=\n\n|$)/g)].flatMap(([text, language, body]) => {
    if (!language) {
      const named = Object.keys(READERS).find((name) => text.startsWith(READERS[name]));
      isForReader = (named ?? reader) === reader;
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
