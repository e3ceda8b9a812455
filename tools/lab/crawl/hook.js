// Runs in every frame and worker before its first script, and reports each
// distinct action once. The wrappers are proxies, so that they keep the name,
// length and "native code" text of what they wrap.
(() => {
  'use strict';

  /** @type {((json: string) => void) | undefined} */
  const send = globalThis.__storagelab;
  if (!send) return;
  delete globalThis.__storagelab;

  // Reading the stack is slow, so a hot call is sampled after a while.
  const ALWAYS_TRACED = 500;
  const SAMPLE_EVERY = 32;
  const MAX_ACTIONS = 5000;

  // The page may replace any of these.
  const {apply, get, set, deleteProperty, defineProperty, getOwnPropertyDescriptor} = Reflect;
  const {stringify} = JSON;
  const {Error, Proxy, String} = globalThis;
  const {captureStackTrace} = Error;

  /** @type {Record<string, number>} */
  const calls = {__proto__: null};
  /** @type {Record<string, boolean>} */
  const reported = {__proto__: null};
  let actions = 0;
  let batch = '';

  /** @returns {string} The origin of the nearest script on the stack, or ''. */
  function caller() {
    const {prepareStackTrace, stackTraceLimit} = Error;
    try {
      Error.stackTraceLimit = 8;
      Error.prepareStackTrace = (_, sites) => sites;
      const holder = {};
      captureStackTrace(holder, record);
      for (const site of holder.stack) {
        const origin = /^(blob:)?https?:\/\/[^/]+/.exec(site.getFileName() ?? '');
        if (origin) return origin[0];
      }
      return '';
    } finally {
      Error.stackTraceLimit = stackTraceLimit;
      Error.prepareStackTrace = prepareStackTrace;
    }
  }

  /**
   * Reports an edge from the calling script.
   * @param {string} kind
   * @param {unknown} detail Only a string or number is kept: converting an object would run the page's code.
   * @param {string} type The target's node type.
   * @param {string} [label] The target's label.
   */
  function record(kind, detail, type, label = '') {
    const text = typeof detail === 'string' || typeof detail === 'number' ? String(detail).slice(0, 100) : '';
    const action = `"${kind}",${stringify(text)},"${type}",${stringify(label)}`;
    if (actions >= MAX_ACTIONS) return;
    const count = calls[action] = (calls[action] ?? 0) + 1;
    if (count > ALWAYS_TRACED && count % SAMPLE_EVERY !== 0) return;
    const edge = `[${stringify(caller())},${action}]`;
    if (reported[edge]) return;
    reported[edge] = true;
    actions++;
    if (!batch) sendSoon();
    batch += (batch && ',') + edge;
  }

  /** Sends the batch when the running script ends. A paused worker has no queueMicrotask yet. */
  async function sendSoon() {
    await null;
    send(`[${batch}]`);
    batch = '';
  }

  /**
   * Replaces one function of a property, if this realm has it.
   * @param {string} path Such as "JSON.parse", "Node.prototype.appendChild" or "fetch".
   * @param {'value' | 'get' | 'set'} part
   * @param {(original: Function, self: any, args: any[]) => any} call
   */
  function replace(path, part, call) {
    const names = path.split('.');
    const name = names.pop();
    // A worker's globals are properties of its prototypes.
    let owner = names.reduce((object, next) => object?.[next], globalThis);
    while (owner && !getOwnPropertyDescriptor(owner, name)) owner = Object.getPrototypeOf(owner);
    const descriptor = owner && getOwnPropertyDescriptor(owner, name);
    if (typeof descriptor?.[part] !== 'function') return;
    descriptor[part] = new Proxy(descriptor[part], {apply: call});
    defineProperty(owner, name, descriptor);
  }

  /**
   * Calls note before each use of a property.
   * @param {string} path
   * @param {'value' | 'get' | 'set'} part
   * @param {(self: any, args: any[]) => void} note
   */
  function watch(path, part, note) {
    replace(path, part, (original, self, args) => {
      try {
        note(self, args);
      } catch {
        // Bad arguments are for the original to refuse.
      }
      return apply(original, self, args);
    });
  }

  /**
   * @param {string} type
   * @param {'value' | 'get'} part
   * @param {string[]} paths
   */
  function watchCalls(type, part, paths) {
    for (const path of paths) {
      const name = path.replace('.prototype', '');
      watch(path, part, () => record('js call', '', type, name));
    }
  }

  watchCalls('js-builtin', 'value', [
    'JSON.parse', 'JSON.stringify', 'Date.now', 'Date.parse', 'Date.prototype.getTimezoneOffset', 'Math.random',
  ]);
  watchCalls('web-api', 'value', [
    'fetch', 'setTimeout', 'setInterval', 'XMLHttpRequest.prototype.open', 'Navigator.prototype.sendBeacon',
    'IDBFactory.prototype.open', 'CacheStorage.prototype.open', 'ServiceWorkerContainer.prototype.register',
    'Document.prototype.hasStorageAccess', 'Document.prototype.requestStorageAccess',
    'Crypto.prototype.getRandomValues', 'HTMLCanvasElement.prototype.getContext', 'HTMLCanvasElement.prototype.toDataURL',
  ]);
  watchCalls('web-api', 'get', ['Navigator.prototype.cookieEnabled', 'Navigator.prototype.userAgent']);

  const READ = 'read storage call';
  const WRITE = 'storage set';
  const DELETE = 'delete storage';

  watch('Document.prototype.cookie', 'get', () => record(READ, '', 'cookie-jar'));
  watch('Document.prototype.cookie', 'set', (_, [line]) => record(WRITE, /^\s*([^=;]*)=/.exec(line)?.[1], 'cookie-jar'));
  for (const [method, kind] of [['get', READ], ['getAll', READ], ['set', WRITE], ['delete', DELETE]]) {
    watch(`CookieStore.prototype.${method}`, 'value', (_, [what]) => record(kind, what?.name ?? what, 'cookie-jar'));
  }

  if (!globalThis.document) return;

  // Items are also read and written as properties, which only a proxy of the
  // whole area sees.
  /** @type {WeakMap<Storage, Storage>} */
  const proxies = new WeakMap();
  /** @type {WeakMap<Storage, {area: Storage, type: string}>} */
  const areas = new WeakMap();
  const storageMembers = Storage.prototype;

  /**
   * @param {Storage | null} area
   * @param {string} type
   * @returns {Storage | null}
   */
  function proxyOf(area, type) {
    if (area && !proxies.has(area)) {
      /** @type {(kind: string, key: string | symbol) => void} */
      const note = (kind, key) => {
        if (typeof key === 'string' && !(key in storageMembers)) record(kind, key, type);
      };
      const proxy = new Proxy(area, {
        get: (_, key) => (note(READ, key), get(area, key)),
        set: (_, key, value) => (note(WRITE, key), set(area, key, value)),
        deleteProperty: (_, key) => (note(DELETE, key), deleteProperty(area, key)),
      });
      proxies.set(area, proxy);
      areas.set(proxy, {area, type});
    }
    return proxies.get(area) ?? area;
  }

  replace('localStorage', 'get', (original, self) => proxyOf(apply(original, self, []), 'local-storage'));
  replace('sessionStorage', 'get', (original, self) => proxyOf(apply(original, self, []), 'session-storage'));
  replace('StorageEvent.prototype.storageArea', 'get', (original, self) => {
    const area = apply(original, self, []);
    return proxies.get(area) ?? area;
  });
  const storageKinds = {getItem: READ, setItem: WRITE, removeItem: DELETE, clear: 'clear storage', key: '', length: ''};
  for (const [name, kind] of Object.entries(storageKinds)) {
    replace(`Storage.prototype.${name}`, name === 'length' ? 'get' : 'value', (original, self, args) => {
      const known = areas.get(self);
      if (known && kind) record(kind, args[0], known.type);
      return apply(original, known?.area ?? self, args);
    });
  }

  /**
   * Reports an action on a node, or on the text that a string becomes.
   * @param {string} kind
   * @param {unknown} detail
   * @param {any} node
   */
  function recordOn(kind, detail, node) {
    if (typeof node === 'string' || node?.nodeType === 3) {
      record(kind, detail, 'text');
    } else if (node?.nodeType === 1) {
      const tag = node.nodeName.toUpperCase();
      record(kind, detail, /^(I?FRAME|OBJECT|EMBED)$/.test(tag) ? 'frame-owner' : 'html-element', tag);
    } else if (!node || node === globalThis || node === document) {
      record(kind, detail, 'dom-root');
    }
  }

  watch('Document.prototype.createElement', 'value', (_, [nodeName]) => recordOn('create node', '', {nodeType: 1, nodeName}));
  watch('Document.prototype.createTextNode', 'value', () => record('create node', '', 'text'));
  for (const method of ['appendChild', 'insertBefore', 'replaceChild']) {
    watch(`Node.prototype.${method}`, 'value', (_, [node]) => recordOn('insert node', '', node));
  }
  for (const method of ['append', 'prepend', 'before', 'after']) {
    watch(`Element.prototype.${method}`, 'value', (_, nodes) => nodes.forEach(node => recordOn('insert node', '', node)));
  }
  watch('Node.prototype.removeChild', 'value', (_, [node]) => recordOn('remove node', '', node));
  watch('Element.prototype.remove', 'value', node => recordOn('remove node', '', node));
  watch('Element.prototype.setAttribute', 'value', (node, [name]) => recordOn('set attribute', name, node));
  watch('Element.prototype.removeAttribute', 'value', (node, [name]) => recordOn('delete attribute', name, node));
  watch('Element.prototype.innerHTML', 'set', node => recordOn('set markup', '', node));
  watch('Node.prototype.textContent', 'set', () => record('text change', '', 'text'));
  watch('EventTarget.prototype.addEventListener', 'value', (node, [event]) => recordOn('add event listener', event, node));
})();
