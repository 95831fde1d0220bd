import { readFileSync } from 'node:fs';
import { parse } from 'csv-parse/sync';
import { packagePath } from '../common/package.js';
import type { MeasuredCut } from '../models/model.js';

type Row = Record<string, string | undefined>;

function measuredCut(row: Row): MeasuredCut {
  const cell = (column: string): number | undefined => (row[column] ? Number(row[column]) : undefined);
  const input = {
    speed: cell('speed'),
    feed: cell('feed'),
    depth: cell('depth'),
    noseRadius: cell('nose_radius'),
    rake: cell('rake'),
    ratio: row.fz ? Number(row.fy) / Number(row.fz) : cell('ratio'),
    force: cell('force'),
    speedRecommended: cell('speed_recommended'),
    feedRecommended: cell('feed_recommended'),
    depthRecommended: cell('depth_recommended'),
  };
  return { input, ra: Number(row.ra), rz: cell('rz'), temperature: cell('temperature') };
}

/** Reads a table from config/tables. These are clean CSV, so the daemon need not load the reader for users' tables. */
export const readStudyRows = (table: string): Row[] =>
  parse<Row>(readFileSync(packagePath('config', 'tables', `${table}.csv`)), { columns: true });

export function readStudy(table: string, chipVolume?: number): MeasuredCut[] {
  return readStudyRows(table)
    .filter((row) => row.ra && (chipVolume === undefined || Number(row.chip_volume) === chipVolume))
    .map(measuredCut);
}
