/** Asking to install, update or remove SDKs. */
import type { VNode } from 'preact';
import type { ListedSdk } from '../../client/catalog/catalog-types.js';

const CHANGES = [
  { name: 'install', title: 'Install', states: ['new'] },
  { name: 'update', title: 'Update', states: ['update'] },
  { name: 'remove', title: 'Remove', states: ['installed', 'update'] },
];

export type Change = (name: string, chosen: ListedSdk[]) => void;

/** An id that two providers offer needs the provider named, and one install can name only one. */
export function providerToName(chosen: ListedSdk[], all: ListedSdk[]): string | undefined {
  const shared = chosen.find((sdk) => all.some(({ id, provider }) => id === sdk.id && provider !== sdk.provider));
  if (!shared || chosen.every(({ provider }) => provider === shared.provider)) return shared?.provider;
  throw {
    message: `More than one provider offers ${shared.name}`,
    hint: `Select only SDKs of ${shared.provider} with it, and install the others afterwards.`,
  };
}

export function ChangeButtons(props: { chosen: ListedSdk[]; change: Change; hidesUnusable?: boolean }): VNode {
  const buttons = CHANGES.map(({ name, title, states }) => {
    const subjects = props.chosen.filter(({ state }) => states.includes(state));
    if (subjects.length === 0 && props.hidesUnusable) return null;
    return (
      <button
        class={name !== 'remove' && subjects.length > 0 ? 'primary' : ''}
        disabled={subjects.length === 0}
        onClick={() => props.change(name, subjects)}
      >
        {title}
      </button>
    );
  });
  return <>{buttons}</>;
}
