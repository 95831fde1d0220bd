import type { JSX } from 'preact';
import { CutList } from '../history.js';
import { LotCard } from '../parts/lot-card.js';
import { PartSearch, PartTrends } from '../parts/part-history.js';
import type { Machine } from '../plant.js';

export const PartsTab = ({ machine }: { machine: Machine }): JSX.Element =>
  machine.status.parts ? (
    <>
      <LotCard machine={machine} />
      <PartSearch machine={machine} />
      <PartTrends machine={machine} />
    </>
  ) : (
    <CutList machine={machine} />
  );
