import type { Message, ServerMessage } from '../../vocabulary/messages.js';
import { addressOf, Refusal, storedToken } from './api.js';

const TYPES: Message['type'][] = ['estimate', 'alarm', 'status', 'machine', 'part-revised', 'trace'];
/** Every machine reports once a second, so a longer silence is a dead link, even if the browser has not noticed. */
const SILENCE_MS = 3000;
const RETRY_MS = 1000;
/** One failure may be a daemon that stopped just after it had answered. */
const FAILURES_TO_EXPLAIN = 2;
const NO_WEBSOCKET =
  'it answers, but its websocket does not open. A proxy must pass on the headers Upgrade and Connection; or server.maxClients is reached';

/** The websocket, kept open for as long as the page is. */
export class Connection {
  private socket: WebSocket | null = null;
  private timer = 0;
  private types = TYPES;
  private failuresToOpen = 0;

  constructor(
    /** Resolves once viewing is authorised; rejects while the daemon cannot be reached. */
    private readonly authorise: () => Promise<unknown>,
    private readonly onMessage: (message: ServerMessage) => void,
    private readonly onLost: (cause: string) => void,
  ) {}

  async open(): Promise<void> {
    try {
      await this.authorise();
    } catch (error) {
      this.failuresToOpen = 0;
      return this.disconnectAndRetry(error instanceof Refusal ? error.message : '');
    }
    const url = addressOf('ws');
    url.protocol = url.protocol.replace('http', 'ws');
    const token = storedToken();
    url.search = new URLSearchParams({ types: this.types.join(), ...(token && { token }) }).toString();
    const socket = (this.socket = new WebSocket(url));
    this.failuresToOpen++;
    socket.onopen = () => {
      this.failuresToOpen = 0;
      this.subscribe();
    };
    socket.onclose = () => this.disconnectAndRetry();
    socket.onmessage = ({ data }: MessageEvent<string>) => {
      this.expectMessage();
      this.onMessage(JSON.parse(data) as ServerMessage);
    };
    this.expectMessage();
  }

  /** Spectra are large, and only a machine's page shows them. */
  wantSpectra(wanted: boolean): void {
    this.types = wanted ? [...TYPES, 'spectrum'] : TYPES;
    this.subscribe();
  }

  private subscribe(): void {
    if (this.socket?.readyState === WebSocket.OPEN)
      this.socket.send(JSON.stringify({ type: 'subscribe', types: this.types }));
  }

  private expectMessage(): void {
    clearTimeout(this.timer);
    this.timer = window.setTimeout(() => this.disconnectAndRetry(), SILENCE_MS);
  }

  private disconnectAndRetry(cause = this.failuresToOpen >= FAILURES_TO_EXPLAIN ? NO_WEBSOCKET : ''): void {
    clearTimeout(this.timer);
    if (this.socket) Object.assign(this.socket, { onopen: null, onclose: null, onmessage: null }).close();
    this.socket = null;
    this.timer = window.setTimeout(() => void this.open(), RETRY_MS);
    this.onLost(cause);
  }
}
