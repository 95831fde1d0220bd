import type { MessagePort } from 'node:worker_threads';
import type { OpcuaConfig } from '../schema.js';

/** Asks the thread for one connection. Any message on `port` ends it, and the thread then closes the port. */
export interface Order {
  config: OpcuaConfig;
  nodes: string[];
  port: MessagePort;
}

/** A node's value, or the status that says why there is none. */
export type NodeValue = string | number | { bad: string };

/** `values` are in the order of the nodes. `loginRefused` means that trying again soon could lock the account. */
export type News = { values: NodeValue[] } | { failure: string; loginRefused: boolean };
