// Every way in which a site can keep or pass on a token.

/**
 * @typedef {object} Mechanism
 * @property {(token: string, origin: string) => any} write Stores the token. It
 *     returns a boolean if it knows whether that worked; otherwise a read decides.
 *     A string is a handle that readers need.
 * @property {(token: string, origin: string, handle?: string) => any} read Says
 *     whether the token is there, and never stores it. `origin` is the server to
 *     talk to, for state that lives in the network stack.
 */

const cookieAttributes = 'Path=/; Secure; SameSite=None; Max-Age=86400';

/** What must stay alive for as long as this context does. @type {unknown[]} */
const kept = [];

/** @type {(url: string, init?: RequestInit) => Promise<string>} */
async function fetchText(url, init) {
  const response = await fetch(url, {credentials: 'include', ...init});
  return response.text();
}

/** @type {(target: EventTarget, success?: string) => Promise<any>} */
function outcome(target, success = 'load') {
  return new Promise((resolve, reject) => {
    target.addEventListener(success, resolve, {once: true});
    target.addEventListener('error', () => reject(target.error ?? new Error('error event')), {once: true});
  });
}

/** @type {(tag: string, properties: object) => HTMLElement} */
function addElement(tag, properties) {
  return document.documentElement.appendChild(Object.assign(document.createElement(tag), properties));
}

/** @type {(token: string) => boolean} */
const hasCookie = token => document.cookie.includes(`${token}=`);

/** @type {(area: () => Storage) => Mechanism} */
const webStorage = area => ({
  write: token => area().setItem(token, token),
  read: token => area().getItem(token) === token,
});

/**
 * @type {(factory: IDBFactory, mode: IDBTransactionMode, use: (store: IDBObjectStore) => IDBRequest) => Promise<any>}
 */
async function transact(factory, mode, use) {
  const opening = factory.open('tokens');
  opening.onupgradeneeded = () => opening.result.createObjectStore('tokens');
  await outcome(opening, 'success');
  const transaction = opening.result.transaction('tokens', mode);
  const request = use(transaction.objectStore('tokens'));
  await outcome(transaction, 'complete');
  // An open connection would keep the page out of the back/forward cache.
  opening.result.close();
  return request.result;
}

/** @type {(factory: () => IDBFactory | Promise<IDBFactory>) => Mechanism} */
const database = factory => ({
  // A blob goes to a file of its own, which the disk scan should cover too.
  write: async token => void await transact(await factory(), 'readwrite', store => store.put(new Blob([token]), token)),
  read: async token => await (await transact(await factory(), 'readonly', store => store.get(token)))?.text() === token,
});

/**
 * The server hands out an armed token once, so any later copy is a cache's.
 * @type {(load: (token: string, origin: string) => Promise<boolean>) => Mechanism}
 */
const cached = load => ({
  async write(token, origin) {
    await fetchText(`${origin}/arm/${token}`, {method: 'POST'});
    return load(token, origin);
  },
  read: load,
});

/**
 * The server remembers on which socket or TLS session it heard a token.
 * @type {(url: (token: string, origin: string) => string) => Mechanism}
 */
const connection = url => ({
  write: async (token, origin) => await fetchText(url(token, origin), {method: 'POST'}) === token,
  read: async (token, origin) => await fetchText(url(token, origin)) === token,
});

/** The messages that this context has heard since `listen`. @type {Set<string>} */
const heard = new Set();

function listen() {
  const channel = new BroadcastChannel('tokens');
  channel.onmessage = event => heard.add(event.data);
  kept.push(channel);
}

/**
 * Posts a message and waits until the browser has passed it on. Anything that
 * was posted earlier has then arrived, so silence needs no timer. A browser that
 * drops messages is given the time of many round trips to its main thread.
 * @param {string} message
 * @returns {Promise<boolean>} Whether a second channel in this context heard it.
 */
async function broadcast(message) {
  const [sender, echo] = [new BroadcastChannel('tokens'), new BroadcastChannel('tokens')];
  let echoed = false;
  echo.onmessage = event => echoed ||= event.data === message;
  sender.postMessage(message);
  for (let trips = 0; !echoed && trips < 100; trips++) {
    await navigator.permissions.query({name: 'geolocation'});
  }
  sender.close();
  echo.close();
  return echoed;
}

/** @type {(url: string, name: string) => Promise<MessagePort>} */
async function startSharedWorker(url, name) {
  const worker = new SharedWorker(url, {name});
  kept.push(worker);
  await Promise.race([outcome(worker), send(worker.port, [], 'instance', [])]);
  return worker.port;
}

/** @type {(url: string, scope: string) => Promise<ServiceWorker>} */
async function startServiceWorker(url, scope) {
  const registration = await navigator.serviceWorker.register(url, {scope});
  const worker = registration.installing ?? registration.waiting ?? registration.active;
  while (worker.state !== 'activated') {
    if (worker.state === 'redundant') throw new Error('the service worker became redundant');
    await outcome(worker, 'statechange');
  }
  return worker;
}

/** @type {(token: string, create: boolean) => Promise<unknown>} */
function legacyFile(token, create) {
  return new Promise((resolve, reject) => webkitRequestFileSystem(
      TEMPORARY, 1024, system => system.root.getFile(token, {create}, resolve, reject), reject));
}

/** @type {(error: Error) => null} */
function ignoreMissing(error) {
  if (error.name !== 'NotFoundError') throw error;
  return null;
}

/** @type {Record<string, Mechanism>} */
const mechanisms = {
  'script-cookie': {
    write: token => void (document.cookie = `${token}=1; ${cookieAttributes}`),
    read: hasCookie,
  },
  'http-cookie': {
    write: async (token, origin) => void await fetchText(`${origin}/r?set=${token}&attributes=HttpOnly`),
    read: async (token, origin) => (await fetchText(`${origin}/r`)).includes(token),
  },
  'cookie-store': {
    write: token => cookieStore.set({name: token, value: '1', sameSite: 'none', expires: Date.now() + 864e5}),
    read: async token => await cookieStore.get(token) !== null,
  },
  'partitioned-cookie': {
    write: token => void (document.cookie = `${token}=1; ${cookieAttributes}; Partitioned`),
    read: hasCookie,
  },
  'local-storage': webStorage(() => localStorage),
  'session-storage': webStorage(() => sessionStorage),
  'indexeddb': database(() => indexedDB),
  'cache-storage': {
    write: async token => (await caches.open('tokens')).put(`${self.origin}/${token}`, new Response(token)),
    read: async token => await (await caches.match(`${self.origin}/${token}`))?.text() === token,
  },
  'opfs': {
    async write(token) {
      const file = await (await navigator.storage.getDirectory()).getFileHandle(token, {create: true});
      const stream = await file.createWritable();
      await stream.write(token);
      await stream.close();
    },
    async read(token) {
      const file = await (await navigator.storage.getDirectory()).getFileHandle(token).catch(ignoreMissing);
      return await (await file?.getFile())?.text() === token;
    },
  },
  'legacy-file-system': {
    write: async token => void await legacyFile(token, true),
    read: async token => await legacyFile(token, false).catch(ignoreMissing) !== null,
  },
  'bucket': database(async () => (await navigator.storageBuckets.open('tokens')).indexedDB),
  'shared-worker': {
    write: async token => void await send(await startSharedWorker('/agent.js', token), [], 'remember', [token]),
    read: async token => send(await startSharedWorker('/agent.js', token), [], 'recalls', [token]),
  },
  'service-worker': {
    write: async token => void await startServiceWorker(`/agent.js?${token}`, `/scope/${token}/`),
    read: async token => (await navigator.serviceWorker.getRegistrations()).some(r => r.scope.includes(token)),
  },
  'broadcast-channel': {
    write: broadcast,
    read: token => broadcast(`barrier ${Math.random()}`).then(() => heard.has(token)),
  },
  'web-lock': {
    write: token => new Promise((resolve, reject) => {
      navigator.locks.request(token, () => new Promise(release => resolve(void kept.push(release)))).catch(reject);
    }),
    read: async token => (await navigator.locks.query()).held.some(lock => lock.name === token),
  },
  'blob-url': {
    write: token => URL.createObjectURL(new Blob([token])),
    read: async (token, _, url) => await fetchText(url).catch(() => '') === token,
  },
  'http-cache': cached(async (token, origin) =>
    await fetchText(`${origin}/fresh/${token}`, {credentials: 'same-origin'}) === token),
  'etag': cached(async (token, origin) => await fetchText(`${origin}/etag/${token}`) === token),
  // Scripts, unlike fetches, also pass through Blink's memory cache and V8's code cache.
  'script-cache': cached(async (token, origin) => {
    self.scriptToken = '';
    await outcome(addElement('script', {src: `${origin}/script/${token}`}));
    return self.scriptToken === token;
  }),
  'http-auth': {
    async write(token, origin) {
      const request = new XMLHttpRequest();
      request.open('GET', `${origin}/auth/${token}/login`, true, token, 'password');
      request.withCredentials = true;
      request.send();
      await outcome(request);
      return request.responseText === token;
    },
    read: async (token, origin) => await fetchText(`${origin}/auth/${token}/user`) === token,
  },
  'socket': connection((token, origin) => `${origin}/socket/${token}`),
  // This host closes each connection, so only a resumed session links two requests.
  'tls-session': connection((token, origin) => `${origin.replace('//', '//tls.')}/session/${token}`),
};

/**
 * @typedef {object} Probe
 * @property {string} id The tokens' common part.
 * @property {string[]} names The mechanisms to use.
 * @property {string} origin The server to use; by default our own.
 * @property {Record<string, string>} handles What the writes returned.
 * @property {number} limit Milliseconds for each mechanism.
 */

/** @typedef {{found?: boolean, handle?: string, error?: string, hung?: boolean}} Finding */

/**
 * @type {(probe: Probe, names: string[],
 *     use: (m: Mechanism, token: string, origin: string, name: string) => Promise<Finding>,
 * ) => Promise<Record<string, Finding>>}
 */
async function probeEach(probe, names, use) {
  const findings = {};
  for (const name of names) {
    let timer;
    findings[name] = await Promise.race([
      use(mechanisms[name], `${probe.id}-${name}`, probe.origin || self.origin, name).catch(e => ({error: String(e)})),
      new Promise(resolve => timer = setTimeout(resolve, probe.limit, {hung: true})),
    ]);
    clearTimeout(timer);
  }
  return findings;
}

/** @param {Probe} probe */
function write(probe) {
  return probeEach(probe, probe.names, async (mechanism, token, origin) => {
    const result = await mechanism.write(token, origin);
    if (typeof result === 'boolean') return {found: result};
    return {found: await mechanism.read(token, origin, result), handle: result};
  });
}

/** @param {Probe} probe */
function read(probe) {
  return probeEach(probe, probe.names, async (mechanism, token, origin, name) =>
    ({found: await mechanism.read(token, origin, probe.handles[name])}));
}
