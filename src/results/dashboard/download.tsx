import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { request, withQuery } from './api.js';
import { usePage } from './page-context.js';

/** Through fetch, since a plain link cannot carry the token. */
export async function download(path: string, query: Record<string, string>, name: string): Promise<void> {
  const given = new URLSearchParams(Object.entries(query).filter(([, text]) => text));
  const href = URL.createObjectURL(await (await request('GET', withQuery(path, given))).blob());
  Object.assign(document.createElement('a'), { href, download: name }).click();
  URL.revokeObjectURL(href);
}

interface Props {
  table: 'cuts' | 'parts';
  /** The filter of the list that it stands under. */
  filter: { machine: string } & Record<string, string>;
}

export function DownloadButton({ table, filter }: Props): JSX.Element {
  const [failure, setFailure] = useState('');
  const start = (): void =>
    void download(`${table}.csv`, filter, `${filter.machine}-${table}.csv`).then(
      () => setFailure(''),
      (error: Error) => setFailure(error.message),
    );
  return (
    <>
      <button disabled={!usePage().connected} onClick={start}>
        Download CSV
      </button>
      {failure && <p role="alert">It cannot be downloaded: {failure}</p>}
    </>
  );
}
