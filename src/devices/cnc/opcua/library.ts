import { createRequire } from 'node:module';

/** The newest release that does not ask for Node 22. */
const FOR_NODE_20 = '2.182.2';
const release = parseInt(process.versions.node) < 22 ? `@${FOR_NODE_20}` : '';

// In a checkout, npm installs an optional peer only when told to save it as a dependency.
export const LIBRARY_MISSING = `OPC UA needs a library that is not installed. Run "npm install node-opcua-client${release} --save-prod" in the project that has lathewatch, or with --global if lathewatch is installed globally`;

/** Finds the optional library without loading it. */
export function libraryPath(): string | null {
  try {
    return createRequire(import.meta.url).resolve('node-opcua-client');
  } catch {
    return null;
  }
}

// The part of node-opcua that is used. Its own types would need it installed for every build.

interface Emitter {
  on<Value>(event: string, listener: (value: Value) => void): unknown;
}

export interface DataValue {
  statusCode: { name: string; value: number };
  value: { dataType: number; value: unknown };
}

export interface Subscription extends Emitter {
  publishingInterval: number;
  maxKeepAliveCount: number;
}

export interface Session {
  readNamespaceArray(): Promise<string[]>;
  createSubscription2(options: object): Promise<Subscription>;
  close(deleteSubscriptions: boolean): Promise<void>;
}

export interface Endpoint {
  securityMode: number;
  securityPolicyUri: string | null;
  serverCertificate: Buffer;
}

export interface Client extends Emitter {
  certificateFile: string;
  connect(url: string): Promise<void>;
  disconnect(): Promise<void>;
  getEndpoints(): Promise<Endpoint[]>;
  createSession(user?: object): Promise<Session>;
}

export interface Library {
  OPCUAClient: { create(options: object): Client };
  OPCUACertificateManager: new (options: object) => object;
  ClientMonitoredItem: { create(subscription: Subscription, node: object, options: object): Emitter };
}
