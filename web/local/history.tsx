import type { VNode } from 'preact';
import type { HistoryEntry } from '../../client/upkeep/upkeep-types.js';
import { useAttempts, useLoad } from '../common/calls.js';
import { Badge, Loaded, Problem, Table, timeText } from '../common/display.js';
import { Heading } from '../common/shell.js';
import { call } from './api.js';

/** The empty revision, so that the first install can be undone too. */
const BEGINNING: HistoryEntry = { revision: 0, createdAt: '', summary: 'Nothing installed', sdks: [] };

export function History({ revision }: { revision: number }): VNode {
  const history = useLoad(() => call<{ revisions: HistoryEntry[] }>('history'), [revision]);
  const { attempt, failure } = useAttempts();
  const revisions = history.value?.revisions ?? [];
  const rows = revisions.length > 0 ? [...revisions.toReversed(), BEGINNING] : [];
  return (
    <>
      <Heading title="History" />
      <Problem failure={failure} />
      <Loaded from={history}>
        {() => (
          <Table
            rows={rows}
            empty="Nothing has been installed yet."
            columns={{
              Revision: (entry) => String(entry.revision),
              When: ({ createdAt }) => (createdAt ? timeText(createdAt) : null),
              Change: ({ summary }) => summary.replaceAll(' -> ', ' → '),
              Actions: (entry) =>
                entry === rows[0] ? (
                  <Badge tone="ok">Current</Badge>
                ) : (
                  <button
                    aria-label={`Revert to this revision, ${entry.revision}`}
                    onClick={() => attempt(() => call('revert', entry.revision))}
                  >
                    Revert to this
                  </button>
                ),
            }}
          />
        )}
      </Loaded>
    </>
  );
}
