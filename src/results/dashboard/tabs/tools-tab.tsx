import type { JSX } from 'preact';
import { EdgeHistory } from '../history.js';
import { Maintenance } from '../maintenance.js';
import { ToolLife } from '../parts/tool-life.js';
import type { Machine } from '../plant.js';

export const ToolsTab = ({ machine }: { machine: Machine }): JSX.Element => (
  <>
    {machine.status.parts ? <ToolLife machine={machine} /> : <EdgeHistory machine={machine} />}
    <Maintenance machine={machine} />
  </>
);
