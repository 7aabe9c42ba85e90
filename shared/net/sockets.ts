/** Opens TCP connections, and reads the short answers of a handshake. */
import type { LookupAddress } from 'node:dns';
import { addAbortListener, once } from 'node:events';
import net from 'node:net';

export interface Endpoint {
  host: string;
  port: number;
}

/** How long an address has to itself before the next is tried beside it. */
const HEAD_START_MS = 250;
const SOCKET_OPTIONS = { noDelay: true, keepAlive: true, keepAliveInitialDelay: 60_000, highWaterMark: 1 << 16 };

/** Without the brackets of an IPv6 address. */
export const hostOf = ({ hostname }: URL): string => hostname.replace(/^\[|\]$/g, '');

export const portOf = ({ port, protocol }: URL): number => Number(port || (protocol === 'https:' ? 443 : 80));

export function systemError(code: string, message = code): Error {
  return Object.assign(new Error(message), { code });
}

/**
 * Races the addresses of a host, as RFC 8305 describes. Node's own way drops an attempt when it starts the next, so
 * it either misses a distant server or waits long for a dead address.
 */
export function connectToAny(addresses: LookupAddress[], port: number, signal: AbortSignal): Promise<net.Socket> {
  signal.throwIfAborted();
  const waiting = alternateFamilies(addresses);
  const attempts = new Set<net.Socket>();
  const failures: Error[] = [];
  let headStart: NodeJS.Timeout | undefined;
  return new Promise((resolve, reject) => {
    const finish = (outcome: net.Socket | Error): void => {
      clearTimeout(headStart);
      listener[Symbol.dispose]();
      waiting.length = 0;
      for (const attempt of attempts) if (attempt !== outcome) attempt.destroy();
      if (outcome instanceof net.Socket) resolve(outcome);
      else reject(outcome);
    };
    const tryNext = (): void => {
      clearTimeout(headStart);
      const host = waiting.shift();
      if (host === undefined) return;
      const attempt = net.connect({ ...SOCKET_OPTIONS, host, port });
      attempts.add(attempt);
      attempt.once('connect', () => finish(attempt));
      attempt.on('error', (error) => {
        if (failures.push(error) === addresses.length) finish(new AggregateError(failures));
        else tryNext();
      });
      headStart = setTimeout(tryNext, HEAD_START_MS);
    };
    const listener = addAbortListener(signal, () => finish(signal.reason as Error));
    tryNext();
  });
}

/** A family that is broken as a whole then costs one head start. */
function alternateFamilies(addresses: LookupAddress[]): string[] {
  const preferred = addresses.filter(({ family }) => family === addresses[0].family);
  const others = addresses.filter((each) => !preferred.includes(each));
  return addresses.flatMap((_, index) => [preferred[index], others[index]].flatMap((each) => each?.address ?? []));
}

/** Takes exactly `length` bytes from a proxy, since what follows them belongs to the tunnel. */
export async function readFromProxy(socket: net.Socket, length: number): Promise<Buffer> {
  let bytes = Buffer.alloc(0);
  while (bytes.length < length) {
    const available = Math.min(socket.readableLength, length - bytes.length);
    if (available > 0) bytes = Buffer.concat([bytes, socket.read(available) as Buffer]);
    else if (socket.destroyed || socket.readableEnded) throw socket.errored ?? systemError('PROXY_CUT');
    else await nextNews(socket);
  }
  return bytes;
}

async function nextNews(socket: net.Socket): Promise<void> {
  const heard = new AbortController();
  const news = ['readable', 'close'].map((event) => once(socket, event, { signal: heard.signal }));
  // Only a read lets a stream notice its end.
  socket.read(0);
  await Promise.race(news).finally(() => heard.abort());
}
