import type { IncomingMessage, Server, ServerResponse } from 'node:http';

/**
 * Drops a connection on which nothing has moved for `ms`, unless it is the hub that keeps the caller waiting. No limit
 * holds for a whole request, so a slow but steady upload or download goes on.
 */
export function dropSilentCallers(server: Server, ms: number): void {
  server.timeout = ms;
  server.headersTimeout = ms;
  server.on('request', (request: IncomingMessage, response: ServerResponse) => {
    const { socket } = request;
    response.on('timeout', () => {
      const isWaitingForBody = !request.complete && request.readableLength === 0;
      const isWaitingToSend = socket.writableLength > 0;
      if (isWaitingForBody || isWaitingToSend) socket.destroy();
      else socket.setTimeout(ms);
    });
  });
}
