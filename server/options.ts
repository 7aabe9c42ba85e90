export interface HubOptions {
  /** The folder that holds the hub's state. It is created if absent, and not needed with both settings below. */
  data?: string;
  /** `postgres://…`, in place of SQLite. The default is `SDKHUB_DATABASE_URL`. */
  databaseUrl?: string;
  /** `s3://BUCKET/PREFIX`, in place of the folder's files. The default is `SDKHUB_STORAGE_URL`. */
  storageUrl?: string;
  /** Pass files from S3 through the hub, for clients that cannot reach the storage. The default is to redirect. */
  streamDownloads?: boolean;
  /** The default is 127.0.0.1. */
  host?: string;
  /** The default is 8080; 0 picks a free one. */
  port?: number;
  /** Also read providers at loopback and private addresses. */
  allowPrivateNetworks?: boolean;
  /** The address at which clients reach the hub, if a proxy stands between. */
  publicUrl?: string;
  /** Take the caller's address, host and protocol from the `X-Forwarded-*` headers of the nearest proxy. */
  trustProxy?: boolean;
  /** PEM files. With both, the hub serves HTTPS. */
  tlsCert?: string;
  tlsKey?: string;
  /** The pause between two readings of a provider. The default is 900. */
  refreshIntervalSeconds?: number;
  /** How long `close` waits for running requests before it drops them. The default is 20. */
  shutdownTimeoutSeconds?: number;
}

export interface RunningHub {
  /** Where it listens, without a final slash. */
  url: string;
  /**
   * Stops listening, gives running requests time to finish, and closes the database. The hub does that by itself when a newer
   * release migrates its database, and this then rejects with `NEWER_FORMAT`.
   */
  close(): Promise<void>;
}

export const DEFAULTS = { host: '127.0.0.1', port: 8080, refreshIntervalSeconds: 900, shutdownTimeoutSeconds: 20 };
