import { onTestFinished } from 'vitest';
import { cncReports } from '../../src/devices/cnc/cnc.js';
import { ItemTable } from '../../src/devices/cnc/item-table.js';
import { readAgentReply } from '../../src/devices/cnc/mtconnect-xml.js';
import { cncSchema } from '../../src/devices/cnc/schema.js';
import { ShdrProtocol } from '../../src/devices/cnc/shdr.js';
import { ModbusBuses } from '../../src/devices/sources/modbus/bus.js';
import type { CncReport } from '../../src/vocabulary/cnc-report.js';
import { Inbox } from './basics.js';

/** Feeds lines to the SHDR reader, and returns what it then makes of them. */
export function adapterReader(settings: object = {}) {
  const config = { items: {}, ...settings };
  const table = new ItemTable(config.items);
  const protocol = new ShdrProtocol(config, table, {} as never);
  return (text: string | Buffer) => (protocol.receive(Buffer.from(text)), table.report());
}

/** What the reader makes of an agent's documents, one after another. */
export function readDocuments(documents: string[], device?: string, items = {}) {
  const table = new ItemTable(items);
  for (const { definitions, observations } of documents.map((xml) => readAgentReply(xml, device))) {
    for (const definition of definitions) table.define(definition);
    for (const { id, value } of observations) table.set(id, value);
  }
  return table.report();
}

export function followControl(config: object) {
  const [reports, buses] = [new Inbox<CncReport>(), new ModbusBuses()];
  const subscription = cncReports(cncSchema.parse(config), buses.for('m')).subscribe((report) => reports.push(report));
  onTestFinished(() => (subscription.unsubscribe(), buses.release('m')));
  return reports;
}
