import type { VNode } from 'preact';
import { Heading, linkTo, Tabs } from '../common/shell.js';
import { Audit, Users } from './admin-access.js';
import { Health, Repositories } from './admin-providers.js';
import { Tokens } from './tokens.js';

const SECTIONS = [
  { name: 'providers', title: 'Providers', View: Health },
  { name: 'repos', title: 'Repositories', View: Repositories },
  { name: 'users', title: 'Users', View: Users },
  { name: 'tokens', title: 'Tokens', View: Tokens },
  { name: 'audit', title: 'Audit log', View: Audit },
];

export function Admin({ section }: { section?: string }): VNode {
  const { name, View } = SECTIONS.find((each) => each.name === section) ?? SECTIONS[0];
  return (
    <>
      <Heading title="Administration" />
      <Tabs
        label="Administration"
        current={linkTo('admin', name)}
        tabs={SECTIONS.map((each) => [linkTo('admin', each.name), each.title])}
      />
      <View />
    </>
  );
}
