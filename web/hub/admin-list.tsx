import type { ComponentChildren, VNode } from 'preact';
import { useState } from 'preact/hooks';
import { useAttempts, useLoad } from '../common/calls.js';
import { Loaded, Problem } from '../common/display.js';
import { FormDialog, type FormRequest } from '../common/forms.js';
import { get } from './api.js';

/** A button that opens a form, or acts at once. */
export type Offer = (title: string, what: FormRequest | (() => Promise<unknown>)) => VNode;

/** Loads one of the admin API's lists, and loads it again after each action. */
export function AdminList<Value>({
  name,
  children,
}: {
  name: string;
  children: (value: Value, offer: Offer) => ComponentChildren;
}): VNode {
  const list = useLoad(() => get<Value>(['admin', name]));
  const [form, setForm] = useState<FormRequest>();
  const { attempt, failure } = useAttempts(list.reload);
  const offer: Offer = (title, what) => (
    <button onClick={() => (typeof what === 'function' ? attempt(what) : setForm(what))}>{title}</button>
  );
  return (
    <>
      <Problem failure={failure} />
      <Loaded from={list}>{(value) => children(value, offer)}</Loaded>
      <FormDialog request={form} onClose={() => (setForm(undefined), list.reload())} />
    </>
  );
}
