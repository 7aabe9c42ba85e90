export type HubEvent =
  | { type: 'provider-read'; provider: string; units: number; warnings: string[] }
  | { type: 'provider-private'; provider: string }
  | { type: 'provider-failed'; provider: string; message: string }
  | { type: 'internal-error'; during: string; error: unknown };

export type Reporter = (event: HubEvent) => void;
