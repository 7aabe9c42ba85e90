import { Fragment, render, type VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Failure } from '../common/calls.js';
import { FormDialog, type FormRequest } from '../common/forms.js';
import { Heading, linkTo, Shell, Tabs, useRoute } from '../common/shell.js';
import { Account } from './account.js';
import { Admin } from './admin.js';
import { api, become, hubUrl, signedIn, wasSignedOut, type SignIn } from './api.js';
import { Catalog, SdkPage } from './catalog.js';
import { GetListed } from './get-listed.js';
import { ProviderPage, Providers } from './providers.js';

const SIGN_IN: FormRequest = {
  title: 'Sign in',
  action: 'Sign in',
  fields: [
    { name: 'user', label: 'User name' },
    { name: 'password', label: 'Password', type: 'password' },
  ],
  onSubmit: (login) =>
    api<SignIn>('POST', ['sign-in'], login).then(become, (failure: Failure) => {
      const refusal = {
        message: 'The user name or password is wrong',
        hint: 'Try again, or ask the operator of this hub for an account.',
      };
      throw failure.code === 'LOGIN_REQUIRED' ? refusal : failure;
    }),
};

function viewOf([page, first, second]: string[]): VNode {
  if (page === 'providers' && second) return <SdkPage provider={first} id={second} />;
  if (page === 'providers') return first ? <ProviderPage name={first} /> : <Providers />;
  if (page === 'get-listed') return <GetListed />;
  if (page === 'account')
    return signedIn ? <Account user={signedIn.user} /> : <DeadEnd title="Account">Sign in to see this page.</DeadEnd>;
  if (page === 'admin' && signedIn?.admin) return <Admin section={first} />;
  if (page === 'admin')
    return <DeadEnd title="Administration">Sign in as an admin of this hub to see this page.</DeadEnd>;
  return page ? <DeadEnd title="Page not found">Nothing is at this address.</DeadEnd> : <Catalog />;
}

function DeadEnd({ title, children }: { title: string; children: string }): VNode {
  return (
    <>
      <Heading title={title} />
      <p class="empty">
        {children} <a href={linkTo('')}>Go to the catalog</a>
      </p>
    </>
  );
}

/** This tab forgets the token even if the hub does not answer. */
function signOut(): void {
  const forget = (): void => become(null);
  api('POST', ['sign-out'], { token: signedIn?.token }).then(forget, forget);
}

function App(): VNode {
  const route = useRoute();
  const [form, setForm] = useState<FormRequest>();
  const tabs: [string, string][] = [
    [linkTo(''), 'Catalog'],
    [linkTo('providers'), 'Providers'],
    [linkTo('get-listed'), 'Get listed'],
    [`${hubUrl}/docs`, 'API'],
  ];
  if (signedIn) tabs.push([linkTo('account'), 'Account']);
  if (signedIn?.admin) tabs.push([linkTo('admin'), 'Admin']);
  const header = (
    <>
      <Tabs label="Main" current={linkTo(route[0])} tabs={tabs} />
      {signedIn ? (
        <button onClick={signOut}>Sign out {signedIn.user}</button>
      ) : (
        <button onClick={() => setForm(SIGN_IN)}>Sign in</button>
      )}
    </>
  );
  return (
    <Shell product="sdkhub" header={header}>
      {wasSignedOut && (
        <p class="notice" role="status">
          Your sign-in has expired or was revoked. Sign in again to see what your grants allow.
        </p>
      )}
      <Fragment key={linkTo(...route)}>{viewOf(route)}</Fragment>
      <FormDialog request={form} onClose={() => setForm(undefined)} />
    </Shell>
  );
}

render(<App />, document.body);
