import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { request } from './api.js';
import { usePage } from './page-context.js';

/** Through fetch, since a plain link cannot carry the token. */
async function download(machine: string, table: string): Promise<void> {
  const href = URL.createObjectURL(
    await (await request('GET', `${table}.csv?machine=${encodeURIComponent(machine)}`)).blob(),
  );
  Object.assign(document.createElement('a'), { href, download: `${machine}-${table}.csv` }).click();
  URL.revokeObjectURL(href);
}

export function DownloadButton({ machine, table }: { machine: string; table: 'cuts' | 'parts' }): JSX.Element {
  const [failure, setFailure] = useState('');
  const start = (): void =>
    void download(machine, table).then(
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
