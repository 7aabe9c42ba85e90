import type { Database } from '../storage/tables.js';
import { listPublicProviders, type PublicProvider } from './provider-reports.js';

/** Something made from the list of all providers. It is made again after any write, by whichever process. */
export class ProviderListCache<Made> {
  private last?: { key: string; made: Promise<Made> };

  constructor(
    private readonly db: Database,
    private readonly make: (providers: PublicProvider[]) => Made,
  ) {}

  async get(hubUrl: string): Promise<Made> {
    const { stamp } = await this.db.selectFrom('hub').select('stamp').executeTakeFirstOrThrow();
    const key = `${stamp} ${hubUrl}`;
    if (this.last?.key === key) return this.last.made;
    const made = listPublicProviders(this.db, hubUrl).then(({ providers }) => this.make(providers));
    this.last = { key, made };
    return made.catch((error: unknown) => {
      this.last = undefined;
      throw error;
    });
  }
}
