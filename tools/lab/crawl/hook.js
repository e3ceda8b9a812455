// Runs in every frame and worker before its first script, and reports the calls for which DevTools has no event.
//
// The page must behave as it would without us. So every object stays the browser's own, and only functions are
// wrapped, in proxies that keep their name, length and source text. While the page runs, this code calls nothing that
// the page can replace, reads no property of the page's objects, and uses no regular expression, which would change
// RegExp.$1.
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
  const MAX_VALUES = 500;
  const MAX_VALUE_LENGTH = 8192;

  const {apply, defineProperty, deleteProperty, getOwnPropertyDescriptor, getPrototypeOf, ownKeys, setPrototypeOf} =
      Reflect;
  const {stringify} = JSON;
  const {Error, Proxy} = globalThis;
  const {captureStackTrace} = Error;

  /**
   * Turns a method, as it is now, into a function of its object.
   * @param {Function} original
   * @returns {(self: any, ...args: any[]) => any}
   */
  const saved = original => (self, ...args) => apply(original, self, args);
  const slice = saved(String.prototype.slice);
  const indexOf = saved(String.prototype.indexOf);
  const trim = saved(String.prototype.trim);
  const toUpperCase = saved(String.prototype.toUpperCase);
  const lookUp = saved(WeakMap.prototype.get);
  const remember = saved(WeakMap.prototype.set);

  /**
   * Gives Error a property for a moment.
   * @param {string} name
   * @param {unknown} value
   * @param {() => string} use
   * @returns {string} What use returns, or '' if the page has frozen Error.
   */
  function withErrorProperty(name, value, use) {
    const before = getOwnPropertyDescriptor(Error, name);
    if (!defineProperty(Error, name, {__proto__: null, value, configurable: true})) return '';
    try {
      return use();
    } finally {
      if (before) {
        setPrototypeOf(before, null);
        defineProperty(Error, name, before);
      } else {
        deleteProperty(Error, name);
      }
    }
  }

  /**
   * @param {unknown} _
   * @param {{getFileName(): ?string}[]} calls
   * @returns {string} The origin of the first call that has one, or ''.
   */
  function firstOrigin(_, calls) {
    for (let i = 0; i < calls.length; i++) {
      const file = calls[i].getFileName() ?? '';
      const host = indexOf(file, '://');
      if (host > 0) return slice(file, 0, indexOf(file, '/', host + 3));
    }
    return '';
  }

  /** @returns {string} The origin of the nearest script on the stack, or ''. */
  function caller() {
    return withErrorProperty('stackTraceLimit', 8, () => withErrorProperty('prepareStackTrace', firstOrigin, () => {
      const holder = {__proto__: null};
      captureStackTrace(holder, record);
      return holder.stack;
    }));
  }

  /**
   * Converting an object would run the page's code, so only a string or a number has a text.
   * @param {unknown} value
   * @param {number} length
   * @returns {string}
   */
  const textOf = (value, length) => typeof value === 'string' || typeof value === 'number' ?
      slice(`${value}`, 0, length) : '';

  /** @type {Record<string, number>} */
  const calls = {__proto__: null};
  /** @type {Record<string, boolean>} */
  const reported = {__proto__: null};
  let actions = 0;
  let values = 0;

  /**
   * @param {string} message
   * @returns {boolean} Whether the message was new.
   */
  function sendOnce(message) {
    if (reported[message]) return false;
    reported[message] = true;
    send(message);
    return true;
  }

  /**
   * Reports an edge from the calling script.
   * @param {string} kind
   * @param {unknown} detail
   * @param {string} type The target's node type.
   * @param {string} [label] The target's label.
   */
  function record(kind, detail, type, label = '') {
    if (actions >= MAX_ACTIONS) return;
    const action =
        `"kind":"${kind}","detail":${stringify(textOf(detail, 100))},"type":"${type}","label":${stringify(label)}`;
    const count = calls[action] = (calls[action] ?? 0) + 1;
    if (count > ALWAYS_TRACED && count % SAMPLE_EVERY !== 0) return;
    if (sendOnce(`{"action":{"origin":${stringify(caller())},${action}}}`)) actions++;
  }

  /**
   * Reports a value that the page keeps in a store.
   * @param {string} store
   * @param {unknown} key
   * @param {unknown} value
   */
  function recordValue(store, key, value) {
    if (values >= MAX_VALUES) return;
    const entry = `"key":${stringify(textOf(key, 100))},"value":${stringify(textOf(value, MAX_VALUE_LENGTH))}`;
    if (sendOnce(`{"stored":{"store":"${store}",${entry}}}`)) values++;
  }

  /** @type {WeakMap<Function, Function>} */
  const originals = new WeakMap();

  /**
   * Finds a property, if this realm has it. A worker's globals are properties of its prototypes.
   * @param {string} path Such as "JSON.parse", "Node.prototype.appendChild" or "fetch".
   * @returns {{owner?: object, name: string, descriptor?: PropertyDescriptor}}
   */
  function find(path) {
    const names = path.split('.');
    const name = names.pop();
    let owner = names.reduce((object, next) => object?.[next], globalThis);
    while (owner && !getOwnPropertyDescriptor(owner, name)) owner = getPrototypeOf(owner);
    return {owner, name, descriptor: owner && getOwnPropertyDescriptor(owner, name)};
  }

  /**
   * Wraps one function of a property.
   * @param {string} path
   * @param {'value' | 'get' | 'set'} part
   * @param {ProxyHandler<Function>} handler
   */
  function wrap(path, part, handler) {
    const {owner, name, descriptor} = find(path);
    const original = descriptor?.[part];
    if (typeof original !== 'function') return;
    // Otherwise what the page adds to Object.prototype could become a trap.
    setPrototypeOf(handler, null);
    descriptor[part] = new Proxy(original, handler);
    originals.set(descriptor[part], original);
    defineProperty(owner, name, descriptor);
  }

  /**
   * Runs our own code so that the page never sees it fail. Bad arguments are for the original to refuse.
   * @param {() => void} note
   */
  function quietly(note) {
    try {
      note();
    } catch {
      // There is nothing to report.
    }
  }

  /**
   * Calls before, and then after with the result, at each use of a property.
   * @param {string} path
   * @param {'value' | 'get' | 'set'} part
   * @param {?((self: any, args: any[]) => void)} before
   * @param {(result: any) => void} [after]
   */
  function watch(path, part, before, after) {
    wrap(path, part, {
      apply(original, self, args) {
        quietly(() => before?.(self, args));
        const result = apply(original, self, args);
        quietly(() => after?.(result));
        return result;
      },
    });
  }

  /**
   * Records calls whose arguments do not matter. The look-up of the trap does the work and finds none, so our code has
   * left the stack when the original runs.
   * @param {string} type
   * @param {'value' | 'get'} part
   * @param {string[]} paths
   */
  function watchCalls(type, part, paths) {
    for (const path of paths) {
      const name = path.replace('.prototype', '');
      wrap(path, part, {
        get apply() {
          quietly(() => record('js call', '', type, name));
          return undefined;
        },
      });
    }
  }

  wrap('Function.prototype.toString', 'value', {
    apply: (toString, self, args) => apply(toString, lookUp(originals, self) ?? self, args),
  });

  watchCalls('js-builtin', 'value', [
    'JSON.parse', 'JSON.stringify', 'Date.now', 'Date.parse', 'Date.prototype.getTimezoneOffset', 'Math.random',
  ]);
  watchCalls('web-api', 'value', [
    'fetch', 'setTimeout', 'setInterval', 'XMLHttpRequest.prototype.open', 'Navigator.prototype.sendBeacon',
    'IDBFactory.prototype.open', 'CacheStorage.prototype.open', 'CacheStorage.prototype.match',
    'StorageManager.prototype.getDirectory', 'ServiceWorkerContainer.prototype.register',
    'Document.prototype.hasStorageAccess', 'Document.prototype.requestStorageAccess',
    'Crypto.prototype.getRandomValues', 'HTMLCanvasElement.prototype.getContext',
    'HTMLCanvasElement.prototype.toDataURL',
  ]);
  watchCalls('web-api', 'get', ['Navigator.prototype.cookieEnabled', 'Navigator.prototype.userAgent']);

  const READ = 'read storage call';
  const WRITE = 'storage set';
  const DELETE = 'delete storage';

  /**
   * @param {string} text
   * @param {string} separator
   * @returns {string} The text before the first separator.
   */
  const upTo = (text, separator) => slice(text, 0, indexOf(text + separator, separator));

  watch('Document.prototype.cookie', 'get', () => record(READ, '', 'cookie-jar'),
      all => recordValue('cookie', '', all));
  watch('Document.prototype.cookie', 'set', (_, args) => {
    const pair = upTo(textOf(args[0], MAX_VALUE_LENGTH), ';');
    record(WRITE, indexOf(pair, '=') < 0 ? '' : trim(upTo(pair, '=')), 'cookie-jar');
    recordValue('cookie', '', pair);
  });
  for (const [method, kind] of [['get', READ], ['getAll', READ], ['set', WRITE], ['delete', DELETE]]) {
    watch(`CookieStore.prototype.${method}`, 'value', (_, args) => record(kind, args[0], 'cookie-jar'));
  }

  if (!globalThis.document) return;

  /** @type {WeakMap<Storage, string>} */
  const areaTypes = new WeakMap();
  const getItem = saved(globalThis.Storage?.prototype.getItem);

  // An item can be read as a property, which no wrapper sees. So all values are reported at an area's first use, and
  // DevTools reports the changes.
  for (const [name, type] of [['localStorage', 'local-storage'], ['sessionStorage', 'session-storage']]) {
    watch(name, 'get', null, area => {
      if (lookUp(areaTypes, area)) return;
      remember(areaTypes, area, type);
      const keys = ownKeys(area);
      for (let i = 0; i < keys.length; i++) recordValue(type, keys[i], getItem(area, keys[i]));
    });
  }
  const storageKinds = {getItem: READ, setItem: WRITE, removeItem: DELETE, clear: 'clear storage'};
  for (const [method, kind] of Object.entries(storageKinds)) {
    watch(`Storage.prototype.${method}`, 'value', (area, args) => {
      const type = lookUp(areaTypes, area);
      if (!type) return;
      record(kind, args.length > 0 ? args[0] : '', type);
      if (kind === WRITE) recordValue(type, args[0], args[1]);
    });
  }

  const nodeType = saved(find('Node.prototype.nodeType').descriptor.get);
  const nodeName = saved(find('Node.prototype.nodeName').descriptor.get);
  const FRAME_OWNERS = {__proto__: null, IFRAME: true, FRAME: true, OBJECT: true, EMBED: true};
  const ELEMENT_NODE = 1;
  const TEXT_NODE = 3;

  /**
   * @param {string} kind
   * @param {unknown} detail
   * @param {string} name
   */
  function recordOnElement(kind, detail, name) {
    const tag = toUpperCase(name);
    record(kind, detail, FRAME_OWNERS[tag] ? 'frame-owner' : 'html-element', tag);
  }

  /**
   * Reports an action on a node, or on the text that a string becomes.
   * @param {string} kind
   * @param {unknown} detail
   * @param {any} node
   */
  function recordOn(kind, detail, node) {
    if (node === undefined || node === window || node === document) {
      record(kind, detail, 'dom-root');
    } else if (typeof node === 'string' || nodeType(node) === TEXT_NODE) {
      record(kind, detail, 'text');
    } else if (nodeType(node) === ELEMENT_NODE) {
      recordOnElement(kind, detail, nodeName(node));
    }
  }

  watch('Document.prototype.createElement', 'value', (_, args) => {
    recordOnElement('create node', '', textOf(args[0], 100));
  });
  watch('Document.prototype.createTextNode', 'value', () => record('create node', '', 'text'));
  for (const method of ['appendChild', 'insertBefore', 'replaceChild']) {
    watch(`Node.prototype.${method}`, 'value', (_, args) => recordOn('insert node', '', args[0]));
  }
  for (const method of ['append', 'prepend', 'before', 'after']) {
    watch(`Element.prototype.${method}`, 'value', (_, nodes) => {
      for (let i = 0; i < nodes.length; i++) recordOn('insert node', '', nodes[i]);
    });
  }
  watch('Node.prototype.removeChild', 'value', (_, args) => recordOn('remove node', '', args[0]));
  watch('Element.prototype.remove', 'value', node => recordOn('remove node', '', node));
  watch('Element.prototype.setAttribute', 'value', (node, args) => recordOn('set attribute', args[0], node));
  watch('Element.prototype.removeAttribute', 'value', (node, args) => recordOn('delete attribute', args[0], node));
  watch('Element.prototype.innerHTML', 'set', node => recordOn('set markup', '', node));
  watch('Node.prototype.textContent', 'set', () => record('text change', '', 'text'));
  watch('EventTarget.prototype.addEventListener', 'value', (node, args) => {
    recordOn('add event listener', args[0], node);
  });
})();
