export const basic = (login) => ({ authorization: `Basic ${Buffer.from(login).toString('base64')}` });

/** Resolves to `{ status, headers, bytes, text }`. */
export async function ask(hub, path, headers = {}, method = 'GET') {
  const response = await fetch(hub.url + path, { method, headers });
  const bytes = Buffer.from(await response.arrayBuffer());
  return { status: response.status, headers: Object.fromEntries(response.headers), bytes, text: bytes.toString() };
}

export const askJson = async (...args) => JSON.parse((await ask(...args)).text);

/** The SDKs that a search finds, as `provider/id version`. */
export async function search(hub, query = '', headers = {}) {
  const { sdks } = await askJson(hub, `/api/v1/sdks?${query}`, headers);
  return sdks.map(({ provider, id, version }) => `${provider}/${id} ${version}`);
}

export const runJson = async (hub, ...args) => JSON.parse((await hub.succeeds(...args, '--json')).stdout);

/** A Buffer is sent as it is, and any other body as JSON. */
export async function call(hub, method, path, headers = {}, body) {
  const isBytes = Buffer.isBuffer(body);
  const type = body && { 'content-type': isBytes ? 'application/octet-stream' : 'application/json' };
  const response = await fetch(hub.url + path, {
    method,
    headers: { ...type, ...headers },
    body: isBytes ? body : JSON.stringify(body),
  });
  const text = await response.text();
  const json = text && response.headers.get('content-type').includes('json') ? JSON.parse(text) : undefined;
  return { status: response.status, headers: Object.fromEntries(response.headers), text, json };
}

/** Each series of `/metrics` with its value, named without the `sdkhub_`. */
export async function metricsOf(hub) {
  const { text } = await ask(hub, '/metrics');
  return Object.fromEntries(
    [...text.matchAll(/^sdkhub_(.*) (\S+)$/gm)].map(([, name, value]) => [name, Number(value)]),
  );
}
