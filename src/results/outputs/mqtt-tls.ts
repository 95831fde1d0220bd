import { readFileSync } from 'node:fs';
import { createSecureContext } from 'node:tls';
import { describeError, fileError } from '../../common/errors.js';
import type { MqttConfig } from '../../config/schema.js';
import { DeliveryError } from './output.js';

type TlsFiles = Partial<Record<'ca' | 'cert' | 'key', Buffer>>;

/** Read for each connection, so that a renewed certificate needs no restart. */
export function readTlsFiles({ tls = {} }: MqttConfig): TlsFiles {
  const read = (key: keyof TlsFiles): Buffer | undefined => {
    const path = tls[key];
    try {
      return path === undefined ? undefined : readFileSync(path);
    } catch (error) {
      throw new DeliveryError('blocked', fileError(`mqtt.tls.${key}: ${path}`, error).message);
    }
  };
  const files = { ca: read('ca'), cert: read('cert'), key: read('key') };
  try {
    if (files.cert) createSecureContext(files);
  } catch (error) {
    throw new DeliveryError('blocked', `mqtt.tls: expected a PEM certificate and its key (${describeError(error)})`);
  }
  return files;
}

const ADVICE: [RegExp, string][] = [
  [
    /self.signed certificate|unable to (verify|get local issuer)/i,
    "its certificate is not trusted: name its authority's file in mqtt.tls.ca",
  ],
  [
    /certificate required|alert handshake failure/i,
    'it asks for a client certificate: set mqtt.tls.cert and mqtt.tls.key',
  ],
  [/alert (unknown ca|bad certificate|certificate \w+)/i, 'it does not accept the certificate in mqtt.tls.cert'],
  [/wrong version number|packet length too long/i, 'it does not speak TLS: its url must start with mqtt:// or ws://'],
];

/** The usual mistakes with TLS, in clearer words than OpenSSL's. */
export function tlsFailure(error: unknown): DeliveryError | null {
  const advice = ADVICE.find(([sign]) => sign.test(describeError(error)))?.[1];
  return advice ? new DeliveryError('blocked', advice) : null;
}
