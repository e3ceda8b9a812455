// Lists the small values in a frame's IndexedDB, Cache Storage and private files. It runs at the end of a visit, in a
// world of its own that the page cannot see.
(async () => {
  const MAX_ENTRIES = 100;
  const MAX_LENGTH = 8192;

  /** @type {{store: string, key: string, value: string}[]} */
  const found = [];

  /**
   * @template T
   * @param {IDBRequest<T>} request
   * @returns {Promise<T>}
   */
  const resultOf = request => new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });

  /**
   * @param {string} store
   * @param {string} key
   * @param {Blob} blob
   */
  async function addBlob(store, key, blob) {
    if (blob.size <= MAX_LENGTH) found.push({store, key, value: await blob.text()});
  }

  async function readDatabases() {
    for (const {name} of await indexedDB.databases()) {
      const database = await resultOf(indexedDB.open(name));
      for (const table of database.objectStoreNames) {
        const rows = await resultOf(database.transaction(table).objectStore(table).getAll(null, MAX_ENTRIES));
        for (const row of rows) {
          const text = typeof row === 'string' ? row : JSON.stringify(row) ?? '';
          found.push({store: 'indexeddb', key: `${name}/${table}`, value: text.slice(0, MAX_LENGTH)});
        }
      }
      database.close();
    }
  }

  async function readCaches() {
    for (const name of await caches.keys()) {
      const cache = await caches.open(name);
      for (const request of (await cache.keys()).slice(0, MAX_ENTRIES)) {
        const response = await cache.match(request);
        await addBlob('cache-storage', request.url, await response.blob());
      }
    }
  }

  async function readFiles() {
    const entries = await Array.fromAsync((await navigator.storage.getDirectory()).values());
    for (const entry of entries.filter(entry => entry.kind === 'file').slice(0, MAX_ENTRIES)) {
      await addBlob('file', entry.name, await entry.getFile());
    }
  }

  // A policy may refuse any of them.
  await Promise.allSettled([readDatabases(), readCaches(), readFiles()]);
  return found;
})();
