import { createContext } from 'preact';
import { useContext } from 'preact/hooks';
import type { Unit } from './format.js';

export interface Page {
  unit: Unit;
  dark: boolean;
  connected: boolean;
  /** Asks for the token when one is needed, and shows any error, or gives it to `fail`. Resolves to the answer, or to null on failure. */
  act: <T>(method: string, path: string, body?: object, fail?: (words: string) => void) => Promise<T | null>;
}

export const PageContext = createContext<Page | null>(null);
export const usePage = (): Page => useContext(PageContext) as Page;
