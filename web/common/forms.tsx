import type { ComponentChildren, VNode } from 'preact';
import { useId, useLayoutEffect, useRef } from 'preact/hooks';
import { useAttempts } from './calls.js';
import { Problem } from './display.js';

/** Modal. Escape calls `onClose`, and the focus goes back to where it was. */
export function Dialog(props: { title: string; onClose: () => void; children: ComponentChildren }): VNode {
  const dialog = useRef<HTMLDialogElement>(null);
  const titleId = useId();
  useLayoutEffect(() => {
    const element = dialog.current!;
    element.showModal();
    return () => element.close();
  }, []);
  const onKeyDown = (event: KeyboardEvent): void => {
    if (event.key !== 'Escape') return;
    // The owner decides whether it closes: a running task stays until it has rolled back.
    event.preventDefault();
    event.stopPropagation();
    props.onClose();
  };
  return (
    <dialog
      ref={dialog}
      aria-labelledby={titleId}
      onKeyDown={onKeyDown}
      onCancel={(event) => (event.preventDefault(), props.onClose())}
    >
      <h2 id={titleId}>{props.title}</h2>
      {props.children}
    </dialog>
  );
}

export interface Field {
  name: string;
  label: string;
  type?: 'password' | 'new-password' | 'checkbox' | 'url';
  choices?: string[];
  initial?: string;
  optional?: boolean;
  autofocus?: boolean;
}

export interface FormProps {
  fields: Field[];
  action: string;
  /** Empty fields and cleared check boxes are empty strings. */
  onSubmit: (values: Record<string, string>) => Promise<unknown>;
  onClose?: () => void;
  children?: ComponentChildren;
}

export function Form({ fields, action, onSubmit, onClose, children }: FormProps): VNode {
  const { attempt, busy, failure } = useAttempts();
  const submit = (event: Event): void => {
    event.preventDefault();
    const data = new FormData(event.currentTarget as HTMLFormElement);
    const values = Object.fromEntries(fields.map(({ name }) => [name, String(data.get(name) ?? '')]));
    if (!busy) attempt(() => onSubmit(values).then(onClose));
  };
  return (
    <form onSubmit={submit}>
      {children}
      {fields.map((field) => (
        <label>
          {field.label}
          <Control {...field} />
        </label>
      ))}
      <Problem failure={failure} />
      <div class="buttons">
        {onClose && (
          <button type="button" onClick={onClose}>
            Cancel
          </button>
        )}
        <button class="primary" aria-disabled={busy}>
          {action}
        </button>
      </div>
    </form>
  );
}

function Control({ name, type, choices, initial, optional, autofocus }: Field): VNode {
  if (choices)
    return (
      <select name={name} required>
        {choices.map((choice) => (
          <option>{choice}</option>
        ))}
      </select>
    );
  if (type === 'checkbox') return <input name={name} type="checkbox" />;
  const common = { name, defaultValue: initial, required: !optional, autofocus };
  if (type === 'new-password') return <input {...common} type="password" autocomplete="new-password" />;
  if (type === 'password') return <input {...common} type="password" autocomplete="current-password" />;
  return <input {...common} type="text" inputMode={type} />;
}

export type FormRequest = Omit<FormProps, 'onClose'> & { title: string };

export function FormDialog({ request, onClose }: { request?: FormRequest; onClose: () => void }): VNode | null {
  if (!request) return null;
  return (
    <Dialog title={request.title} onClose={onClose}>
      <Form {...request} onClose={onClose} />
    </Dialog>
  );
}

export function confirmation(
  action: string,
  subject: string,
  consequence: string,
  onSubmit: () => Promise<unknown>,
): FormRequest {
  return { title: `${action} ${subject}?`, action, fields: [], children: <p>{consequence}</p>, onSubmit };
}
