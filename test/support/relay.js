import { once } from 'node:events';
import net from 'node:net';

/**
 * Stands between a hub and the loopback server at `target`, to stage outages. After `refuse` every connection is cut.
 * After `hang` nothing passes, not even a close. `restore` lets new connections through, but revives no old one.
 */
export async function startRelay(t, target) {
  const sockets = new Set();
  const silenced = new WeakSet();
  let mode = 'open';
  const keep = (socket) => {
    sockets.add(socket);
    return socket.on('error', () => {}).on('close', () => sockets.delete(socket));
  };
  const forward = (from, to) => {
    from.on('data', (bytes) => silenced.has(from) || to.write(bytes));
    for (const event of ['end', 'close']) from.on(event, () => silenced.has(from) || to.end());
  };
  const server = net.createServer({ allowHalfOpen: true, noDelay: true }, (caller) => {
    keep(caller).resume();
    if (mode === 'refuse') caller.resetAndDestroy();
    if (mode !== 'open') return;
    const onward = keep(net.connect({ host: '127.0.0.1', port: Number(new URL(target).port), noDelay: true }));
    forward(caller, onward);
    forward(onward, caller);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const relay = {
    url: Object.assign(new URL(target), { port: server.address().port }).href,
    refuse() {
      mode = 'refuse';
      for (const socket of sockets) socket.destroy();
    },
    hang() {
      mode = 'hang';
      for (const socket of sockets) silenced.add(socket);
    },
    restore: () => (mode = 'open'),
  };
  t.teardown(() => {
    relay.refuse();
    server.close();
  });
  return relay;
}
