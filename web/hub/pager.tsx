import type { VNode } from 'preact';

interface PagerProps {
  /** Of each page up to this one. */
  cursors: string[];
  next: string | null;
  /** `next` is still that of the page before. */
  busy: boolean;
  onTurn: (cursors: string[]) => void;
}

export function Pager({ cursors, next, busy, onTurn }: PagerProps): VNode | null {
  if (!next && cursors.length === 1) return null;
  const button = (title: string, target: string[] | false): VNode => {
    const turn = (): void => {
      if (!target || busy) return;
      onTurn(target);
      scrollTo(0, 0);
    };
    // Not `disabled`, which would drop the keyboard's focus on the last page.
    return (
      <button aria-disabled={!target} onClick={turn}>
        {title}
      </button>
    );
  };
  return (
    <div class="bar">
      {button('Previous', cursors.length > 1 && cursors.slice(0, -1))}
      <span class="dim" role="status">
        Page {cursors.length}
      </span>
      {button('Next', next !== null && [...cursors, next])}
    </div>
  );
}
