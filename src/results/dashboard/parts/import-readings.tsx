import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { notesOn, type ImportOutcome, type ImportRow, type ReadingFile } from '../../../vocabulary/imports.js';
import { request } from '../api.js';
import { Dialog } from '../dialog.js';
import { Choice, TextField } from '../fields.js';
import { range, roughness } from '../format.js';
import { usePage } from '../page-context.js';
import type { Machine } from '../plant.js';
import { Table } from '../table.js';
import { counted } from './words.js';

/** Hands over the files that are dropped anywhere on the page. */
function useDroppedFiles(take: (files: File[]) => void): void {
  useEffect(() => {
    const ended = new AbortController();
    const onDrag = (event: DragEvent): void => {
      if (!event.dataTransfer?.types.includes('Files')) return;
      event.preventDefault();
      if (event.type === 'drop') take([...event.dataTransfer.files]);
    };
    for (const type of ['dragover', 'drop'] as const) addEventListener(type, onDrag, { signal: ended.signal });
    return () => ended.abort();
  }, [take]);
}

/** Where the rows would go, asked again whenever they change; or what is wrong with them. */
function usePreview(rows: ImportRow[]): ImportOutcome | string | undefined {
  const [answer, setAnswer] = useState<{ rows: ImportRow[]; preview: ImportOutcome | string }>();
  useEffect(() => {
    let current = true;
    void request('POST', 'readings/import', { rows, dryRun: true })
      .then((response) => response.json() as Promise<ImportOutcome>)
      .catch((error: Error) => error.message)
      .then((preview) => current && setAnswer({ rows, preview }));
    return () => (current = false);
  }, [rows]);
  return answer?.rows === rows ? answer.preview : undefined;
}

function Preview({
  machine,
  file,
  done,
}: {
  machine: Machine;
  file: ReadingFile;
  done: (words: string) => void;
}): JSX.Element {
  const { act, unit } = usePage();
  const [rows, setRows] = useState(() => file.rows.map((row): ImportRow => ({ machine: machine.id, ...row })));
  const preview = usePreview(rows);
  const placed = typeof preview === 'object' ? preview.rows : [];
  const edit = (index: number, key: 'part' | 'surface', text: string): void =>
    setRows(rows.map((row, i) => (i === index ? { ...row, [key]: text.trim() || undefined } : row)));
  async function confirm(): Promise<void> {
    done('Importing…');
    const outcome = await act<ImportOutcome>('POST', 'readings/import', { rows });
    done(outcome ? `${counted(outcome.added, 'reading')} added.` : '');
  }
  const title = placed.length
    ? `Import ${counted(placed.filter(({ known }) => !known).length, 'new reading')}?`
    : 'Import readings';
  return (
    <Dialog
      title={title}
      confirm="Import"
      onConfirm={() => void (placed.length && confirm())}
      onCancel={() => done('')}
    >
      {rows.map(
        ({ digest, where, ra, part = '', surface = '' }, i) =>
          digest && (
            <fieldset key={i}>
              <legend>{`${where}: Ra ${roughness(ra, unit)} ${unit.label}`}</legend>
              <div class="pair">
                <TextField name="Of part number" value={part} onChange={(text) => edit(i, 'part', text)} />
                <Choice
                  name="On surface"
                  value={surface}
                  onChange={(name) => edit(i, 'surface', name)}
                  options={['', ...machine.operations.map(({ id }) => id)].map((id) => [id, id || 'Choose'])}
                />
              </div>
            </fieldset>
          ),
      )}
      <p role="alert" class="lines">
        {typeof preview === 'string' && preview}
      </p>
      {placed.length > 0 && (
        <Table
          name="Where the readings will go"
          heads={['From', 'Part', 'Surface', `Ra (${unit.label})`, 'Predicted', 'Notes']}
          rows={placed.map((row, i) => ({
            key: String(i),
            cells: [
              row.where,
              `${row.machine === machine.id ? '' : `${row.machine}: `}${row.number ?? row.part}`,
              row.surface,
              roughness(row.ra, unit),
              range(row.predicted, unit),
              notesOn(row),
            ],
          }))}
        />
      )}
      <p class="note lines">{file.remarks.join('\n')}</p>
    </Dialog>
  );
}

/** Takes tables and gauges' own files, and shows where their readings will go before it stores any. */
export function ImportReadings({ machine, droppedOnly }: { machine: Machine; droppedOnly?: boolean }): JSX.Element {
  const { act, connected } = usePage();
  const [file, setFile] = useState<ReadingFile | null>(null);
  const [words, setWords] = useState('');
  async function read(files: File[]): Promise<void> {
    setFile(null);
    setWords('Reading…');
    const all: ReadingFile[] = [];
    for (const one of files) {
      const answer = await act<ReadingFile>('POST', `readings/file?name=${encodeURIComponent(one.name)}`, one);
      if (!answer) return setWords('Nothing was imported.');
      all.push(answer);
    }
    setWords('');
    if (all.length) setFile({ rows: all.flatMap(({ rows }) => rows), remarks: all.flatMap(({ remarks }) => remarks) });
  }
  useDroppedFiles((files) => void read(files));
  return (
    <>
      {!droppedOnly && (
        <label>
          Import readings: choose files, or drop them on the page
          <input
            type="file"
            multiple
            disabled={!connected}
            onChange={({ currentTarget }) => {
              void read([...(currentTarget.files ?? [])]);
              currentTarget.value = '';
            }}
          />
        </label>
      )}
      {(words || !droppedOnly) && <p role="status">{words}</p>}
      {file && (
        <Preview
          {...{ machine, file }}
          done={(outcome) => {
            setFile(null);
            setWords(outcome);
          }}
        />
      )}
    </>
  );
}
