import type { VNode } from 'preact';
import type { HistoryEntry } from '../../client/upkeep/upkeep-types.js';
import { useAttempts, useLoad } from '../common/calls.js';
import { Badge, Loaded, Problem, Table, timeText } from '../common/display.js';
import { Heading } from '../common/shell.js';
import { call } from './api.js';

export function History({ revision }: { revision: number }): VNode {
  const history = useLoad(() => call<{ revisions: HistoryEntry[] }>('history'), [revision]);
  const { attempt, failure } = useAttempts();
  const rows = history.value?.revisions.toSorted((a, b) => b.revision - a.revision) ?? [];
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
              Revision: (entry) => entry.revision,
              When: ({ createdAt }) => timeText(createdAt),
              Change: ({ summary }) => summary,
              Actions: (entry) =>
                entry === rows[0] ? (
                  <Badge tone="ok">Current</Badge>
                ) : (
                  <button onClick={() => attempt(() => call('revert', entry.revision))}>Revert to this</button>
                ),
            }}
          />
        )}
      </Loaded>
    </>
  );
}
