/**
 * The garbage collector lets tens of megabytes of dead buffers pile up, and every fresh page costs a fault. A buffer
 * that is freed at once is reused for the next one.
 */
const singleUse = new WeakSet<Buffer>();
let closedPort: InstanceType<typeof MessageChannel>['port1'] | undefined;

/** Says that nothing else looks at this buffer's memory, so whoever reads it last may `release` it. */
export function forSingleUse(buffer: Buffer): Buffer {
  // Small ones share Node's pool.
  if (buffer.length > Buffer.poolSize) singleUse.add(buffer);
  return buffer;
}

/** Frees and empties a buffer that is for single use. Any other is left alone. */
export function release(buffer: Buffer): void {
  if (!singleUse.delete(buffer)) return;
  if (!closedPort) (closedPort = new MessageChannel().port1).close();
  // Memory that is transferred to no one is freed.
  closedPort.postMessage(undefined, [buffer.buffer as ArrayBuffer]);
}
