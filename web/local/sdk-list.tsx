/** SDKs by provider and category. Only the rows near the screen are drawn, so their number does not matter. */
import type { VNode } from 'preact';
import { useEffect, useMemo, useRef, useState } from 'preact/hooks';
import type { ListedSdk } from '../../client/catalog/catalog-types.js';
import { groupBy } from '../common/group-by.js';

const ROWS_PER_SLICE = 40;
/** Stands in until a slice has been drawn and measured. */
const ROW_HEIGHT_GUESS = 58;
const NO_CATEGORY = 'Other';
/** A group that spans slices looks like one list. */
const JOINED_ABOVE = { marginTop: 0, borderTopLeftRadius: 0, borderTopRightRadius: 0 };
const JOINED_BELOW = { marginBottom: 0, borderBottom: 0, borderBottomLeftRadius: 0, borderBottomRightRadius: 0 };

const categoryOf = ({ category }: ListedSdk): string => category ?? NO_CATEGORY;
const groupOf = (sdk?: ListedSdk): string | undefined => sdk && `${sdk.provider}\n${categoryOf(sdk)}`;

/** The order that `SdkList` needs: each group in one run, and SDKs without a category last. */
export function inGroups(sdks: ListedSdk[]): ListedSdk[] {
  return groupBy(sdks, ({ provider }) => provider).flatMap(([, offered]) =>
    groupBy(offered, categoryOf)
      .sort(([a], [b]) => Number(a === NO_CATEGORY) - Number(b === NO_CATEGORY))
      .flatMap(([, rows]) => rows),
  );
}

interface ListProps {
  sdks: ListedSdk[];
  row: (sdk: ListedSdk) => VNode;
}

export function SdkList({ sdks, row }: ListProps): VNode {
  const starts = useMemo(
    () => Array.from({ length: Math.ceil(sdks.length / ROWS_PER_SLICE) }, (_, index) => index * ROWS_PER_SLICE),
    [sdks.length],
  );
  return (
    <div>
      {starts.map((start) => (
        <Slice key={start} sdks={sdks} row={row} start={start} />
      ))}
    </div>
  );
}

function Slice({ sdks, row, start }: ListProps & { start: number }): VNode {
  const end = Math.min(start + ROWS_PER_SLICE, sdks.length);
  const box = useRef<HTMLDivElement>(null);
  const [{ isDrawn, height }, setView] = useState<{ isDrawn: boolean; height?: number }>({ isDrawn: start === 0 });
  useEffect(() => {
    const element = box.current!;
    const follow = (entries: IntersectionObserverEntry[]): void => {
      // The slice that has the focus stays, or the keyboard would lose its place.
      const isWanted = entries.at(-1)!.isIntersecting || element.contains(document.activeElement);
      setView((last) => (last.isDrawn === isWanted ? last : { isDrawn: isWanted, height: element.offsetHeight }));
    };
    const observer = new IntersectionObserver(follow, { rootMargin: '1200px' });
    observer.observe(element);
    return () => observer.disconnect();
  }, []);
  if (!isDrawn) {
    const isWhole = end - start === ROWS_PER_SLICE;
    return <div ref={box} style={{ height: `${(isWhole && height) || (end - start) * ROW_HEIGHT_GUESS}px` }} />;
  }

  let next = start;
  return (
    <div ref={box} style={{ display: 'flow-root' }}>
      {groupBy(sdks.slice(start, end), (sdk) => groupOf(sdk)!).map(([group, rows]) => {
        const before: ListedSdk | undefined = sdks[next - 1];
        next += rows.length;
        const [isContinued, goesOn] = [before, sdks[next]].map((neighbor) => groupOf(neighbor) === group);
        return (
          <div key={group}>
            {before?.provider !== rows[0].provider && <h2>{rows[0].provider}</h2>}
            {!isContinued && <h3>{categoryOf(rows[0])}</h3>}
            <ul class="rows" style={{ ...(isContinued && JOINED_ABOVE), ...(goesOn && JOINED_BELOW) }}>
              {rows.map(row)}
            </ul>
          </div>
        );
      })}
    </div>
  );
}
