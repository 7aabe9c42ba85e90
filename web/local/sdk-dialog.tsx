import type { VNode } from 'preact';
import type { ListedSdk, SdkDetails } from '../../client/catalog/catalog-types.js';
import { useLoad } from '../common/calls.js';
import { Loaded, sizeText } from '../common/display.js';
import { Dialog } from '../common/forms.js';
import { SdkFacts } from '../common/sdk-facts.js';
import { call } from './api.js';
import { ChangeButtons, type Change } from './sdk-changes.js';

export function SdkDialog(props: { sdk: ListedSdk; isOffered: boolean; change: Change; onClose: () => void }): VNode {
  const { sdk, isOffered, change, onClose } = props;
  const details = useLoad(() => call<SdkDetails>('info', sdk.id, isOffered ? sdk.provider : undefined));
  return (
    <Dialog title={sdk.name} onClose={onClose}>
      <Loaded from={details}>
        {(value) => (
          <SdkFacts
            sdk={value}
            more={{
              Provider: value.provider,
              Vendor: value.vendor,
              Size: value.downloadSize && sizeText(value.downloadSize),
              Installed: value.installedVersion,
              Folder: value.path,
              Programs: value.runsPrograms && 'Runs a program of its vendor, once you allow it',
              Problem: value.problem,
            }}
          />
        )}
      </Loaded>
      <div class="buttons">
        <button onClick={onClose}>Close</button>
        <ChangeButtons chosen={[sdk]} change={change} hidesUnusable />
      </div>
    </Dialog>
  );
}
