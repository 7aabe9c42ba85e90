import type { ComponentChildren, VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { useAttempts, useLoad } from '../common/calls.js';
import { Loaded, Problem } from '../common/display.js';
import { FormDialog, type FormRequest } from '../common/forms.js';
import { get } from './api.js';

const POLL_MS = 2000;

/** A button that opens a form, or acts at once. `subject` tells a screen reader which row's it is. */
export type Offer = (title: string, what: FormRequest | (() => Promise<unknown>), subject?: string) => VNode;

/** Loads one of the API's lists, and loads it again after each action. */
export function ManagedList<Value>({
  route,
  isLive,
  children,
}: {
  route: string[];
  /** The hub changes it in the background, so it is loaded again and again. */
  isLive?: boolean;
  children: (value: Value, offer: Offer) => ComponentChildren;
}): VNode {
  const list = useLoad(() => get<Value>(route));
  useEffect(() => {
    if (!isLive || list.pending || list.failure) return;
    const timer = setInterval(() => document.hidden || list.reload(), POLL_MS);
    return () => clearInterval(timer);
  }, [list.pending]);
  const [form, setForm] = useState<FormRequest>();
  const { attempt, failure } = useAttempts(list.reload);
  const offer: Offer = (title, what, subject) => (
    <button
      class={subject ? undefined : 'primary'}
      aria-label={subject && `${title} ${subject}`}
      onClick={() => (typeof what === 'function' ? attempt(what) : setForm(what))}
    >
      {title}
    </button>
  );
  return (
    <>
      <Problem failure={failure} />
      <Loaded from={list}>{(value) => children(value, offer)}</Loaded>
      <FormDialog request={form} onClose={() => (setForm(undefined), list.reload())} />
    </>
  );
}
