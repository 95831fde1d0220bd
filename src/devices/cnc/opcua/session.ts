import { X509Certificate } from 'node:crypto';
import { mkdirSync } from 'node:fs';
import { describeError } from '../../../common/errors.js';
import type { OpcuaConfig } from '../schema.js';
import type { Client, Endpoint, Library, Session } from './library.js';

/** The numbers of the standard's MessageSecurityMode. */
const MODES = { none: 1, sign: 2, encrypt: 3 };
/** The most widely supported first. The standard has withdrawn the older ones, which rest on SHA-1. */
const POLICIES = ['Basic256Sha256', 'Aes256_Sha256_RsaPss', 'Aes128_Sha256_RsaOaep'];
const USER_NAME_TOKEN = 1;
/** A control has few sessions, and keeps that of a killed daemon for this long. */
const SESSION_MS = 15_000;

export class LoginError extends Error {}

const policyOf = ({ securityPolicyUri }: Endpoint): string => securityPolicyUri?.split('#')[1] ?? '';
const bareHex = (fingerprint: string): string => fingerprint.replaceAll(':', '').toLowerCase();

/** The endpoint to use. Its certificate is the one that the user has named, and the channel is encrypted for it alone. */
function trustedEndpoint(endpoints: Endpoint[], { security, serverFingerprint }: OpcuaConfig): Endpoint {
  const [endpoint] = POLICIES.flatMap((policy) =>
    endpoints.filter((one) => one.securityMode === MODES[security] && policyOf(one) === policy),
  );
  if (!endpoint) {
    const offers = endpoints.map((one) => `${Object.keys(MODES)[one.securityMode - 1]} with ${policyOf(one)}`);
    throw new Error(`it has no current policy for "security: ${security}"; it offers ${offers.join(', ')}`);
  }
  const found = bareHex(new X509Certificate(endpoint.serverCertificate).fingerprint256);
  if (found === bareHex(serverFingerprint ?? '')) return endpoint;
  const state = serverFingerprint ? 'is not the trusted one' : 'is not trusted yet';
  throw new Error(
    `its certificate ${state}. Its SHA-256 fingerprint is ${found}. If that is the control's own, give it as cnc.serverFingerprint, or to probe as --trust`,
  );
}

/** The library's errors run over several lines, and end with their cause in brackets. */
export const briefly = (error: unknown): string =>
  describeError(error)
    .replace(/^[^]*err = ?\(?([^]*?)\)?\s*$/i, '$1')
    .replace(/\s+/g, ' ')
    .trim();

/** Opens sessions as one application, whose key and certificate the library makes in `folder` at the first use. */
export class SessionOpener {
  private readonly certificates: object;

  constructor(
    private readonly library: Library,
    folder: string,
  ) {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    this.certificates = new library.OPCUACertificateManager({ rootFolder: folder, disableFileWatchers: true });
  }

  /** `onEnd` takes what must be undone, even if opening fails or is no longer waited for. */
  async open(
    config: OpcuaConfig,
    onEnd: (undo: () => Promise<void>) => void,
  ): Promise<{ client: Client; session: Session }> {
    const { url, security, username, password = '' } = config;
    const create = (options: object = {}): Client => {
      const client = this.library.OPCUAClient.create({
        applicationName: 'lathewatch',
        clientCertificateManager: this.certificates,
        connectionStrategy: { maxRetry: 0 },
        // A control behind a router names itself by an address that we cannot reach.
        endpointMustExist: false,
        requestedSessionTimeout: SESSION_MS,
        ...options,
      });
      onEnd(() => client.disconnect());
      return client;
    };
    let client = create();
    await client.connect(url);

    const distrust = (error: unknown): Error =>
      new Error(`${briefly(error)}. The control may not trust our certificate yet, which is ${client.certificateFile}`);
    if (security !== 'none') {
      const endpoints = await client.getEndpoints();
      await client.disconnect();
      const { securityMode, securityPolicyUri, serverCertificate } = trustedEndpoint(endpoints, config);
      client = create({ securityMode, securityPolicy: securityPolicyUri, serverCertificate });
      await client.connect(url).catch((error) => Promise.reject(distrust(error)));
    }
    const user = username === undefined ? undefined : { type: USER_NAME_TOKEN, userName: username, password };
    const session = await client.createSession(user).catch((error) => {
      const cause = briefly(error);
      if (!/BadUserAccessDenied|BadIdentityToken|user token policy/i.test(cause))
        throw /BadCertificate|BadSecurityChecks/.test(cause) ? distrust(error) : error;
      throw new LoginError(
        `it refuses ${user ? 'this username and password' : 'a login without a username'}: ${cause}`,
      );
    });
    onEnd(() => session.close(true));
    return { client, session };
  }
}
