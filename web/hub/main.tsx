import { Fragment, render, type VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Failure } from '../common/calls.js';
import { FormDialog, type FormRequest } from '../common/forms.js';
import { linkTo, Shell, Tabs, useRoute } from '../common/shell.js';
import { Admin } from './admin.js';
import { api, become, hubUrl, signedIn, type SignIn } from './api.js';
import { Catalog, ProviderPage, Providers, SdkPage } from './catalog.js';
import { GetListed } from './get-listed.js';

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
  if (page === 'admin' && signedIn?.admin) return <Admin section={first} />;
  return <Catalog />;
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
  if (signedIn?.admin) tabs.push([linkTo('admin'), 'Admin']);
  const signOut = (): void => void api('POST', ['sign-out'], { token: signedIn?.token }).finally(() => become(null));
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
      <Fragment key={linkTo(...route)}>{viewOf(route)}</Fragment>
      <FormDialog request={form} onClose={() => setForm(undefined)} />
    </Shell>
  );
}

render(<App />, document.body);
