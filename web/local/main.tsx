import { render, type VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import { Problem } from '../common/display.js';
import { Prose } from '../common/prose.js';
import { linkTo, Shell, Tabs, useRoute } from '../common/shell.js';
import { acceptInvitation, call, useActivity } from './api.js';
import { Devices } from './devices.js';
import { History } from './history.js';
import { NewProject } from './new-project.js';
import { Sdks } from './sdks.js';
import { Sources } from './sources.js';
import { LoginDialog, TaskDialog } from './task.js';

const VIEWS = [
  { route: '', title: 'SDKs', View: Sdks },
  { route: 'devices', title: 'Devices', View: Devices },
  { route: 'new', title: 'New project', View: NewProject },
  { route: 'sources', title: 'Sources', View: Sources },
  { route: 'history', title: 'History', View: History },
];

function App(): VNode {
  const [page] = useRoute();
  const { activity, failure } = useActivity();
  const { route, View } = VIEWS.find((view) => view.route === page) ?? VIEWS[0];
  const revision = (activity?.homeRevision ?? 0) + (route === 'devices' ? (activity?.devicesRevision ?? 0) : 0);
  // Progress comes many times a second, and must not redraw a long list.
  const view = useMemo(() => <View revision={revision} />, [View, revision]);
  const tabs = VIEWS.map((each): [string, string] => [linkTo(each.route), each.title]);
  return (
    <Shell product="sdkctl" header={<Tabs label="Main" current={linkTo(route)} tabs={tabs} />}>
      <Problem failure={failure} />
      {activity && activity.warnings.length > 0 && (
        <div class="notice" role="status">
          {activity.warnings.map((warning) => (
            <p>
              <Prose text={warning} />
            </p>
          ))}
          <button onClick={() => call('dismissWarnings')}>Dismiss</button>
        </div>
      )}
      {activity && view}
      {activity?.task && <TaskDialog task={activity.task} prompt={activity.prompt} />}
      {activity?.prompt?.kind === 'login' && <LoginDialog key={activity.prompt.id} {...activity.prompt} />}
    </Shell>
  );
}

await acceptInvitation();
// A new `sdkctl ui` on the same port changes only the fragment.
addEventListener('hashchange', () => location.hash.startsWith('#secret=') && location.reload());
render(<App />, document.body);
