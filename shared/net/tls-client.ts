/** Puts TLS on connections. It is loaded for the first that needs it, and parses the authorities once for all. */
import net from 'node:net';
import tls from 'node:tls';
import { checksCertificates, namedAuthorities, trustedAuthorities, trustWarnings } from './authorities.js';
import type { Variables } from './network.js';
import type { Endpoint } from './sockets.js';

const MOST_SESSIONS = 100;

export class TlsClient {
  private readonly secureContext: tls.SecureContext;
  private readonly rejectUnauthorized: boolean;
  /** By host and port. Resuming one shortens the next handshake. */
  private readonly sessions = new Map<string, Buffer>();

  constructor(variables: Variables, warn?: (message: string) => void) {
    const named = namedAuthorities(variables);
    const { NODE_TLS_REJECT_UNAUTHORIZED } = process.env;
    const settings = { NODE_TLS_REJECT_UNAUTHORIZED, ...variables };
    for (const message of trustWarnings(settings, named)) warn?.(message);
    this.rejectUnauthorized = checksCertificates(settings);
    // As in curl, a trusted intermediate authority needs no root above it.
    this.secureContext = tls.createSecureContext({ ca: trustedAuthorities(named), allowPartialTrustChain: true });
  }

  /** The handshake is still under way when it returns. */
  wrap(socket: net.Socket, { host, port }: Endpoint): tls.TLSSocket {
    const { secureContext, rejectUnauthorized, sessions } = this;
    const key = `${host} ${port}`;
    const servername = net.isIP(host) ? undefined : host.replace(/\.$/, '');
    const options = { socket, host, servername, secureContext, rejectUnauthorized, ALPNProtocols: ['http/1.1'] };
    const secured = withoutNodesOwnSwitch(() => tls.connect({ ...options, session: sessions.get(key) }));
    return secured.on('session', (session) => {
      if (sessions.size === MOST_SESSIONS) sessions.clear();
      sessions.set(key, session);
    });
  }
}

/** The variable has been obeyed and warned of above. Node would warn again in its own words, whatever the options. */
function withoutNodesOwnSwitch<Result>(connect: () => Result): Result {
  if (checksCertificates(process.env)) return connect();
  delete process.env.NODE_TLS_REJECT_UNAUTHORIZED;
  try {
    return connect();
  } finally {
    process.env.NODE_TLS_REJECT_UNAUTHORIZED = '0';
  }
}
