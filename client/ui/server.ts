/** Serves the page on loopback, and lets only that page make calls. */
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import http, { type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { json } from 'node:stream/consumers';
import { SdkError, systemCode } from '../../shared/errors.js';
import { sha256 } from '../../shared/files/files.js';
import { pageFiles } from '../../shared/web/page.js';
import type { ClientOptions } from '../options.js';
import { perform } from './calls.js';
import { toFailure, Workbench } from './workbench.js';

export interface LocalPage {
  url: string;
  /** Resolves once the signal has aborted and any running change is rolled back. */
  closed: Promise<void>;
}

const newSecret = (): string => randomBytes(32).toString('base64url');

export async function serveUi(port: number, options: ClientOptions & { signal: AbortSignal }): Promise<LocalPage> {
  const bench = new Workbench(options);
  const files = pageFiles('local');
  // The URL may stay in a history or a process list, so its secret is good for one exchange, for the key.
  let invitation: string | undefined = newSecret();
  const key = newSecret();

  async function handle(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const { method, url = '/', headers } = request;
    // Any other name may be a web site's own, pointed at this machine.
    if (headers.host !== host) return refuse(response, 403, `This page is served only as ${host}`);
    const file = method === 'GET' ? files.get(url.split('?')[0])?.() : undefined;
    if (file) return void response.writeHead(200, file.headers).end(file.body);
    if (!url.startsWith('/api/')) return refuse(response, 404, 'Nothing is at this address');
    if (headers.origin !== undefined && headers.origin !== `http://${host}`)
      return refuse(response, 403, 'Calls from other pages are refused');

    const presents = (secret?: string): boolean =>
      secret !== undefined && sha256(headers.authorization ?? '') === sha256(`Bearer ${secret}`);
    const name = url.slice('/api/'.length);
    if (!presents(key) && !(name === 'open' && presents(invitation)))
      return refuse(response, 401, 'This link is incomplete, or has been used in another browser');
    if (method !== 'POST') return refuse(response, 405, 'Calls are made with POST');
    if (name === 'open') {
      invitation = undefined;
      return send(response, 200, { result: key });
    }
    const gone = new AbortController();
    response.once('close', () => gone.abort());
    const args = await json(request).catch(() => undefined);
    send(response, 200, { result: await perform(bench, name, args, gone.signal) });
  }

  const server = http.createServer((request, response) => {
    // A call that fails was still served, so its status is 200.
    handle(request, response).catch((error: unknown) => send(response, 200, { error: toFailure(error) }));
  });
  await once(server.listen(port, '127.0.0.1'), 'listening').catch((cause: unknown) => {
    throw new SdkError('BAD_USAGE', `Port ${port} cannot be used (${systemCode(cause)})`, {
      hint: 'Give another with --port, or leave it out to get a free one.',
      cause,
    });
  });
  const host = new URL(`http://127.0.0.1:${(server.address() as AddressInfo).port}`).host;
  const closed = (async () => {
    if (!options.signal.aborted) await once(options.signal, 'abort');
    server.close().closeAllConnections();
    await bench.settled();
  })();
  return { url: `http://${host}/#secret=${invitation}`, closed };
}

function refuse(response: ServerResponse, status: number, message: string): void {
  const hint = 'Run `sdkctl ui` again, and open the address that it prints.';
  send(response, status, { error: toFailure(new SdkError('ACCESS_DENIED', message, { hint })) });
}

function send(response: ServerResponse, status: number, body: object): void {
  response
    .writeHead(status, {
      'content-type': 'application/json',
      'cache-control': 'no-store',
      'x-content-type-options': 'nosniff',
    })
    .end(JSON.stringify(body));
}
