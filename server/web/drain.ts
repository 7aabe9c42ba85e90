import type { ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import type { FastifyInstance } from 'fastify';

/** Call it before listening. What it returns stops listening, and waits for the requests under way until a deadline. */
export function prepareToDrain(app: FastifyInstance): (deadline: AbortSignal) => Promise<void> {
  const { server } = app;
  const running = new Set<ServerResponse>();
  server.on('request', (_, response: ServerResponse) => {
    running.add(response);
    response.on('close', () => running.delete(response));
  });
  // Node takes a connection for idle once its response is handed over, even if a slow reader has yet to get the end.
  const closeIdle = server.closeIdleConnections.bind(server);
  server.closeIdleConnections = (): void => {
    if (![...running].some(({ writableEnded, socket }) => writableEnded && socket?.writableLength)) closeIdle();
  };
  // With TLS, the server's own list lacks those that are still in their handshake.
  const sockets = new Set<Socket>();
  server.on('connection', (socket: Socket) => {
    sockets.add(socket);
    socket.on('close', () => sockets.delete(socket));
  });
  return async (deadline) => {
    deadline.addEventListener('abort', () => sockets.forEach((socket) => socket.destroy()));
    // A connection whose request ends after the close began would otherwise be kept alive for over a minute.
    const sweep = setInterval(() => server.closeIdleConnections(), 50);
    await app.close().finally(() => clearInterval(sweep));
  };
}
