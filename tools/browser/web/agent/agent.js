// The agent runs in every page, frame and worker of the test web. The test
// drives the top page alone, and each agent passes commands on to its children.
// No debugger is attached to them, so they live and die as they would for a user.

/** @typedef {Window | Worker | ServiceWorker | MessagePort} Child */

/** @type {Map<string, Child>} */
const children = new Map();

/** @type {Set<string>} */
const remembered = new Set();

/** Tells this run of the script from any other. */
const instance = String(Math.random());

/** The windows whose agents have announced themselves. @type {WeakSet<Window>} */
const announced = new WeakSet();
const announcements = new EventTarget();

/** @type {(child: Child, path: string[], action: string, args: unknown[]) => Promise<any>} */
function send(child, path, action, args) {
  const {port1, port2} = new MessageChannel();
  return new Promise((resolve, reject) => {
    port1.onmessage = ({data}) => {
      port1.close();
      'error' in data ? reject(new Error(data.error)) : resolve(data.value);
    };
    child.postMessage({path, action, args}, {targetOrigin: '*', transfer: [port2]});
  });
}

/**
 * Runs an action here, or in the child that path names.
 * @type {(path: string[], action: string, args: unknown[]) => Promise<any>}
 */
async function command(path, action, args) {
  if (path.length === 0) return actions[action](...args);
  if (!children.has(path[0])) throw new Error(`no child named ${path[0]}`);
  return send(children.get(path[0]), path.slice(1), action, args);
}

/** @param {MessageEvent} event */
function receive({data, ports, source}) {
  if (data === 'agent') {
    if (source) announced.add(source);
    announcements.dispatchEvent(new Event('agent'));
  } else if (data?.action) {
    command(data.path, data.action, data.args).then(
        value => ports[0].postMessage({value}),
        error => ports[0].postMessage({error: String(error)}));
  }
}

/** @type {(name: string, child: Window | null) => Promise<void>} */
async function adopt(name, child) {
  if (!child) throw new Error('the window did not open');
  while (!announced.has(child)) await outcome(announcements, 'agent');
  children.set(name, child);
}

const agentPage = () => `<!doctype html><script src="${self.origin}/agent.js"></script>`;

/** The frames that have no URL of their own. @type {Record<string, (id: string) => HTMLIFrameElement>} */
const localFrames = {
  'about:blank'(id) {
    const frame = addElement('iframe', {id});
    const script = Object.assign(document.createElement('script'), {src: `${self.origin}/agent.js`});
    frame.contentDocument.head.append(script);
    return frame;
  },
  'document.open'(id) {
    const frame = addElement('iframe', {id});
    frame.contentDocument.open();
    frame.contentDocument.write(agentPage());
    frame.contentDocument.close();
    return frame;
  },
  'srcdoc': id => addElement('iframe', {id, srcdoc: agentPage()}),
  'blob': id => addElement('iframe', {id, src: URL.createObjectURL(new Blob([agentPage()], {type: 'text/html'}))}),
  'javascript': id => addElement('iframe', {id, src: `javascript:${JSON.stringify(agentPage())}`}),
  'data': id => addElement('iframe', {id, src: `data:text/html,${encodeURIComponent(agentPage())}`}),
  'sandboxed': id => addElement('iframe', {id, sandbox: 'allow-scripts', src: '/r?as=page'}),
};

/** @type {Record<string, (url: string) => Child | Promise<Child>>} */
const workers = {
  dedicated: url => new Worker(url),
  shared: url => startSharedWorker(url, 'agent'),
  service: url => startServiceWorker(url, '/scope/'),
};

/**
 * The stores that count against the quota. The last needs a worker.
 * @type {Record<string, (data: Uint8Array) => Promise<number>>}
 */
const largeStores = {
  async 'indexeddb'(data) {
    await transact(indexedDB, 'readwrite', store => store.put(data, 'large'));
    return (await transact(indexedDB, 'readonly', store => store.get('large'))).length;
  },
  async 'cache-storage'(data) {
    await (await caches.open('large')).put('/large', new Response(data));
    return (await (await caches.match('/large')).blob()).size;
  },
  async 'sync-access-handle'(data) {
    const file = await (await navigator.storage.getDirectory()).getFileHandle('large', {create: true});
    const handle = await file.createSyncAccessHandle();
    handle.write(data);
    handle.close();
    return (await file.getFile()).size;
  },
};

/** @type {Record<string, (...args: any[]) => unknown>} */
const actions = {
  write,
  read,
  listen,
  instance: () => instance,
  remember: token => void remembered.add(token),
  recalls: token => remembered.has(token),
  request: async (kind, url) => void await requests[kind](url),
  text: url => fetchText(url),
  socketText: async url => (await requests.websocket(url)).data,

  frame: (id, src, properties) => adopt(id, addElement('iframe', {id, ...properties, src}).contentWindow),
  localFrame: (id, kind) => adopt(id, localFrames[kind](id).contentWindow),
  firstFrame: id => adopt(id, frames[0]),
  removeFrame: id => document.getElementById(id).remove(),
  async frameText(src) {
    const frame = addElement('iframe', {src});
    await outcome(frame);
    return frame.contentDocument.body.textContent;
  },
  worker: async (id, kind, url) => void children.set(id, await workers[kind](url)),
  popup: (id, url, name) => adopt(id, open(url, name)),
  blankPopup(id) {
    const popup = open();
    popup.document.write(agentPage());
    popup.document.close();
    return adopt(id, popup);
  },
  /** A blob: popup has no opener to answer, so it fetches a URL. */
  blobPopup(url, revoke) {
    const page = `<script>fetch(${JSON.stringify(url)}, {credentials: 'include'}).finally(close)</script>`;
    const address = URL.createObjectURL(new Blob([page], {type: 'text/html'}));
    open(address);
    if (revoke) URL.revokeObjectURL(address);
  },
  closePopup: id => children.get(id).close(),
  registerCatchAll: async () => void await startServiceWorker('/agent.js?catch-all', '/'),
  isControlled: () => navigator.serviceWorker.controller !== null,
  /** Returns the URL that an image takes from a srcset. */
  async chooseImage(srcset) {
    const image = addElement('img', {srcset});
    await outcome(image);
    return image.currentSrc;
  },
  notificationPermission: () => Notification.permission,
  permission: async name => (await navigator.permissions.query({name})).state,
  canMakePayment(supportedMethods) {
    const total = {label: 'Total', amount: {currency: 'EUR', value: '1'}};
    return new PaymentRequest([{supportedMethods}], {total}).canMakePayment();
  },

  cookies: () => document.cookie,
  storeCookies: async () => (await cookieStore.getAll()).map(c => `${c.name}=${c.value}`).join('; '),
  setCookie: (pair, more = '') => void (document.cookie = `${pair}; ${cookieAttributes}; ${more}`),
  watchCookies: () =>
    cookieStore.addEventListener('change', ({changed}) => changed.forEach(c => remembered.add(c.name))),
  /** Chromium writes cookies to disk every 30 seconds, or after 512 changes. */
  flushCookies() {
    for (let i = 0; i < 300; i++) {
      document.cookie = `flush=${i}; ${cookieAttributes}`;
    }
    return document.cookie;
  },

  /** Keeps a response that ends in the token as a blob, and reads that end. Past 5 MiB, Chromium saves such blobs. */
  async largeBlob(token) {
    const blob = await (await fetch(`/r?as=large&end=${token}`)).blob();
    kept.push(blob);
    return blob.slice(-token.length).text();
  },

  /** Stores 8 MiB, and returns how many bytes come back. */
  async storeLarge(kind) {
    const bytes = crypto.getRandomValues(new Uint8Array(1 << 16));
    const data = new Uint8Array(await new Blob(Array(128).fill(bytes)).arrayBuffer());
    return largeStores[kind](data);
  },

  pushState: () => history.pushState(null, '', `${location.href}&pushed`),
  fragment: () => void (location.hash = 'fragment'),
  // The timer lets the answer leave before the document does.
  follow: url => void setTimeout(() => location.assign(url)),
  back: () => void setTimeout(() => history.back()),
  markHistory(token) {
    self.name = token;
    const field = document.querySelector('input');
    if (field) field.value = token;
    scrollTo(0, 1000);
    // This goes last, since it sends the browser the whole entry. A frame in
    // another process may be gone before it can send that at unload.
    history.replaceState(token, '', `#${token}`);
  },
  historyMarks: () => ({
    name: self.name,
    state: history.state,
    field: document.querySelector('input')?.value,
    url: location.hash.slice(1),
    scroll: Math.round(scrollY),
  }),
  /** Prerenders a page once one request is answered, and goes to it after another. */
  prerenderAndFollow(url, start, ready) {
    fetch(start).then(() => requests.prerender(url)).then(() => fetch(ready)).then(() => location.assign(url));
  },
  wasPrerendered: () => performance.getEntriesByType('navigation')[0].activationStart > 0,

  requestStorageAccess: () => document.requestStorageAccess(),
  async unpartitionedItem(key) {
    const handle = await document.requestStorageAccess({localStorage: true});
    return handle.localStorage.getItem(key) ?? '';
  },
  hasFedCM: () => 'IdentityCredential' in self,
  async signIn(configURL, mode) {
    const identity = {mode, providers: [{configURL, clientId: 'test'}]};
    return (await navigator.credentials.get({identity})).token;
  },
  startSignIn: (configURL, mode) => void actions.signIn(configURL, mode).catch(() => {}),
  tells: async () => ({
    cookieEnabled: navigator.cookieEnabled,
    credentialless: self.credentialless,
    hasStorageAccess: await document.hasStorageAccess(),
  }),
  quota: async () => (await navigator.storage.estimate()).quota,
  isPartitioned: async name => (await cookieStore.get(name))?.partitioned,
  crossSiteAPIs: () => ({
    'Topics': 'browsingTopics' in document,
    'Attribution Reporting': 'attributionSrc' in HTMLImageElement.prototype,
    'Private State Tokens': 'hasPrivateToken' in document,
  }),

  /** Frames a widget and returns what it says of itself. */
  widget: (src, properties) => new Promise(resolve => {
    const frame = addElement('iframe', {...properties, src});
    addEventListener('message', ({source, data}) => source === frame.contentWindow && resolve(data));
  }),
};

addEventListener('message', receive);
addEventListener('connect', ({ports}) => ports[0].onmessage = receive);
if (self.registration) {
  addEventListener('fetch', event => {
    if (location.search === '?catch-all') {
      event.respondWith(fetch(event.request));
    } else if (event.request.url.endsWith('/scope/route')) {
      event.respondWith(new Response('from the worker'));
    }
  });
}
if (self.document) {
  (parent === self ? opener : parent)?.postMessage('agent', '*');
}
