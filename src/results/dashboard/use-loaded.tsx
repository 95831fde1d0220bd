import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { get } from './api.js';
import { usePage } from './page-context.js';

export interface Loaded<T> {
  /** The latest answer, kept while the next one loads. */
  value: T | undefined;
  problem: string | null;
}

/** Fetches from the API, and again on reconnection or when the request or `revision` changes. Omits empty filters. */
export function useLoaded<T>(path: string, query: Record<string, string> = {}, revision?: unknown): Loaded<T> {
  const { connected } = usePage();
  const [loaded, setLoaded] = useState<Loaded<T>>({ value: undefined, problem: null });
  useEffect(() => {
    if (!connected) return;
    let current = true;
    get<T>(path, Object.fromEntries(Object.entries(query).filter(([, text]) => text))).then(
      (value) => current && setLoaded({ value, problem: null }),
      (error: Error) => current && setLoaded(({ value }) => ({ value, problem: error.message })),
    );
    return () => (current = false);
  }, [path, JSON.stringify(query), revision, connected]);
  return loaded;
}

export function Problem({ of }: { of: Loaded<unknown>[] }): JSX.Element | null {
  const problem = of.find((loaded) => loaded.problem)?.problem;
  return problem ? <p role="alert">This cannot be loaded: {problem}</p> : null;
}
