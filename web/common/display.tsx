import type { ComponentChildren, VNode } from 'preact';
import type { Failure, Loading } from './calls.js';
import { Prose } from './prose.js';

export function Problem({ failure }: { failure?: Failure }): VNode | null {
  if (!failure) return null;
  return (
    <div class="notice bad" role="alert">
      <strong>{failure.message}</strong>
      {failure.details?.map((line) => (
        <p>{line}</p>
      ))}
      <p>
        <Prose text={failure.hint ?? ''} />
      </p>
    </div>
  );
}

export function Loaded<Value>({
  from,
  children,
}: {
  from: Loading<Value>;
  children: (value: Value) => ComponentChildren;
}): VNode {
  if (from.value !== undefined) return <>{children(from.value)}</>;
  if (from.pending)
    return (
      <p class="empty" role="status">
        Loading…
      </p>
    );
  return (
    <>
      <Problem failure={from.failure} />
      <button type="button" onClick={from.reload}>
        Try again
      </button>
    </>
  );
}

export function Badge({ tone = '', children }: { tone?: string; children: string }): VNode {
  return <span class={`badge ${tone}`}>{children}</span>;
}

/** A repository's address becomes a link only if it is http(s). */
export function OutsideLink({ url }: { url?: string | null }): VNode | null {
  if (!url || !/^https?:\/\//i.test(url)) return null;
  return (
    <a href={url} target="_blank" rel="noreferrer">
      {url}
    </a>
  );
}

/** A row without a value is left out. */
export function Facts({ rows }: { rows: Record<string, ComponentChildren> }): VNode {
  return (
    <dl>
      {Object.entries(rows).map(([name, value]) =>
        value ? (
          <>
            <dt>{name}</dt>
            <dd>{value}</dd>
          </>
        ) : null,
      )}
    </dl>
  );
}

export function Table<Row>(props: {
  rows: Row[];
  empty: string;
  /** Where rows come and go, this keeps the focus with its row. */
  keyOf?: (row: Row) => string;
  columns: Record<string, (row: Row) => ComponentChildren>;
}): VNode {
  if (props.rows.length === 0) return <p class="empty">{props.empty}</p>;
  const columns = Object.entries(props.columns);
  return (
    <table>
      <thead>
        <tr>
          {columns.map(([name]) => (
            <th>{name}</th>
          ))}
        </tr>
      </thead>
      <tbody>
        {props.rows.map((row) => (
          <tr key={props.keyOf?.(row)}>
            {columns.map(([name, cell]) => (
              <td data-column={name}>{cell(row)}</td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}

export function LicenseText({ text }: { text: string }): VNode {
  return (
    <pre class="license" tabIndex={0}>
      {text}
    </pre>
  );
}

export function sizeText(bytes: number): string {
  const power = Math.min(3, Math.floor(Math.log10(bytes || 1) / 3));
  return `${(bytes / 1000 ** power).toFixed(power ? 1 : 0)} ${['B', 'kB', 'MB', 'GB'][power]}`;
}

export function timeText(time: string | null): string {
  return time ? new Date(time).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'short' }) : 'never';
}
