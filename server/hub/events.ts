import type { Backend } from '../storage/outage.js';

export interface RequestEvent {
  type: 'request';
  requestId: string;
  method: string;
  /** Without the query. */
  path: string;
  /** The pattern that matched. */
  route: string;
  status: number;
  /** Whether all of the answer was sent. */
  complete: boolean;
  seconds: number;
  address: string;
  user?: string;
}

export type ProviderEvent = { provider: string; seconds: number } & (
  | { type: 'provider-read'; units: number; warnings: string[] }
  | { type: 'provider-unchanged' | 'provider-private' }
  | { type: 'provider-failed'; reason: string }
);

export type HubEvent =
  | RequestEvent
  | ProviderEvent
  | { type: 'backend-away' | 'backend-fault'; backend: Backend; reason: string }
  | { type: 'backend-back'; backend: Backend; seconds: number }
  | { type: 'collected'; files: number; unfinishedUploads: number; expiredUploads: number; warnings: string[] }
  | { type: 'stopping'; signal: string }
  | { type: 'stop-overdue' }
  | { type: 'superseded' | 'bad-setting'; reason: string }
  | { type: 'internal-error'; during: string; error: unknown; requestId?: string };

export type Reporter = (event: HubEvent) => void;
