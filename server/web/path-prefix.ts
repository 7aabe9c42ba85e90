const ROUTE_START = /^(\/?(\?|$)|\/(api|docs|healthz|readyz|metrics|p2|web|repos|repositories\.properties)([/?]|$))/;

/** The path under which a proxy shows the hub, without a final slash. */
export function prefixOf(publicUrl: string | undefined): string {
  return publicUrl ? new URL(publicUrl).pathname.replace(/\/$/, '') : '';
}

/** A proxy may strip the prefix or pass it on. It goes only where a route follows, as it may itself be `/repos`. */
export function withoutPrefix(url: string, prefix: string): string {
  if (!prefix || !url.startsWith(prefix)) return url;
  const rest = url.slice(prefix.length);
  return ROUTE_START.test(rest) ? rest.replace(/^\/?/, '/') : url;
}
