import { crc32 } from 'node:zlib';

/** A zip archive with its files stored as they are. */
function zip(files: Record<string, string>) {
  const [bodies, directory]: Buffer[][] = [[], []];
  const words = (...values: number[]) => Buffer.from(Uint16Array.from(values).buffer);
  const longs = (...values: number[]) => Buffer.from(Uint32Array.from(values).buffer);
  for (const [path, text] of Object.entries(files)) {
    const [name, data] = [Buffer.from(path), Buffer.from(text)];
    const shared = Buffer.concat([
      words(20, 0, 0, 0, 33),
      longs(crc32(data), data.length, data.length),
      words(name.length, 0),
    ]);
    directory.push(longs(0x02014b50), words(20), shared, words(0, 0, 0), longs(0, Buffer.concat(bodies).length), name);
    bodies.push(longs(0x04034b50), shared, name, data);
  }
  const [body, index] = [bodies, directory].map((parts) => Buffer.concat(parts));
  const count = Object.keys(files).length;
  return Buffer.concat([
    body,
    index,
    longs(0x06054b50),
    words(0, 0, count, count),
    longs(index.length, body.length),
    words(0),
  ]);
}

/** The smallest xlsx file that holds these sheets. `merges` gives ranges such as A1:C1, by sheet. */
export function workbook(sheets: Record<string, (string | number)[][]>, merges: Record<string, string[]> = {}) {
  const [main, links] = ['spreadsheetml/2006/main', 'officeDocument/2006/relationships'].map(
    (path) => `http://schemas.openxmlformats.org/${path}`,
  );
  const cell = (value: string | number, place: string) =>
    typeof value === 'number'
      ? `<c r="${place}"><v>${value}</v></c>`
      : `<c r="${place}" t="inlineStr"><is><t>${value}</t></is></c>`;
  const rowsOf = (rows: (string | number)[][]) =>
    rows
      .map(
        (row, r) =>
          `<row r="${r + 1}">${row.map((value, c) => cell(value, `${String.fromCharCode(65 + c)}${r + 1}`)).join('')}</row>`,
      )
      .join('');
  const names = Object.keys(sheets);
  return zip({
    'xl/workbook.xml': `<workbook xmlns="${main}" xmlns:r="${links}"><sheets>${names.map((name, i) => `<sheet name="${name}" sheetId="${i + 1}" r:id="s${i}"/>`).join('')}</sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': `<Relationships>${names.map((_, i) => `<Relationship Id="s${i}" Type="${links}/worksheet" Target="worksheets/sheet${i + 1}.xml"/>`).join('')}</Relationships>`,
    ...Object.fromEntries(
      names.map((name, i) => [
        `xl/worksheets/sheet${i + 1}.xml`,
        `<worksheet xmlns="${main}"><sheetData>${rowsOf(sheets[name])}</sheetData><mergeCells>${(merges[name] ?? []).map((range) => `<mergeCell ref="${range}"/>`).join('')}</mergeCells></worksheet>`,
      ]),
    ),
  });
}
