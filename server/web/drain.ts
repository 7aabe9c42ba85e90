import type { ServerResponse } from 'node:http';
import type { FastifyInstance } from 'fastify';

/** Call it before listening. What it returns stops listening, and waits for the requests under way. */
export function prepareToDrain(app: FastifyInstance): () => Promise<void> {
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
  return async () => {
    // A connection whose request ends after the close began would otherwise be kept alive for over a minute.
    const sweep = setInterval(() => server.closeIdleConnections(), 50);
    await app.close().finally(() => clearInterval(sweep));
  };
}
