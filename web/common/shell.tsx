import type { ComponentChildren, VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';

export function linkTo(...route: string[]): string {
  return `#/${route.map(encodeURIComponent).join('/')}`;
}

function currentRoute(): string[] {
  try {
    return location.hash.slice(2).split('/').map(decodeURIComponent);
  } catch {
    return [''];
  }
}

/** Routes live in the fragment, so that they work under any proxy's prefix. */
export function useRoute(): string[] {
  const [route, setRoute] = useState(currentRoute);
  useEffect(() => {
    const follow = (): void => {
      setRoute(currentRoute());
      scrollTo(0, 0);
      // A link that has gone with its view leaves the focus nowhere.
      requestAnimationFrame(() => document.activeElement === document.body && document.querySelector('h1')?.focus());
    };
    addEventListener('hashchange', follow);
    return () => removeEventListener('hashchange', follow);
  }, []);
  return route;
}

export function Tabs({
  label,
  current,
  tabs,
}: {
  label: string;
  current: string;
  tabs: [href: string, title: string][];
}): VNode {
  return (
    <nav aria-label={label}>
      {tabs.map(([href, title]) => (
        <a href={href} aria-current={href === current ? 'page' : undefined}>
          {title}
        </a>
      ))}
    </nav>
  );
}

export function Shell(props: { product: string; header: ComponentChildren; children: ComponentChildren }): VNode {
  return (
    <>
      <header>
        <strong>{props.product}</strong>
        {props.header}
      </header>
      <main>{props.children}</main>
    </>
  );
}

export function Heading({ title, children }: { title: string; children?: ComponentChildren }): VNode {
  useEffect(() => void (document.title = title), [title]);
  return (
    <div class="bar">
      <h1 tabIndex={-1}>{title}</h1>
      {children}
    </div>
  );
}
