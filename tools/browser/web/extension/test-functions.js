// What a user does through the desktop browser's menus, for a test to call.

/** @type {(url: string) => Promise<number>} */
async function findTab(url) {
  for (;;) {
    const tab = (await chrome.tabs.query({})).find(tab => tab.url === url);
    if (tab) return tab.id;
    await new Promise(resolve => setTimeout(resolve, 50));
  }
}

/** @type {() => Promise<{id: number}[]>} */
const interruptedDownloads = async () => (await chrome.downloads.search({})).filter(d => d.error && d.canResume);

/** @type {Record<string, (...args: any[]) => Promise<unknown>>} */
self.functions = {
  duplicateTab: async url => void await chrome.tabs.duplicate(await findTab(url)),
  reopenTab: async () => void await chrome.sessions.restore(),
  showTab: async url => void await chrome.tabs.update(await findTab(url), {active: true}),

  /** An empty partition key asks for the cookies of every partition. */
  allCookies: async domain => (await chrome.cookies.getAll({domain, partitionKey: {}})).map(cookie => cookie.name),

  deleteBrowsingData: () => chrome.browsingData.remove({since: 0}, {
    cache: true, cacheStorage: true, cookies: true, fileSystems: true, indexedDB: true, localStorage: true,
    serviceWorkers: true,
  }),

  countInterruptedDownloads: async () => (await interruptedDownloads()).length,

  /** Waits until the browser has read that many from its last run. */
  async resumeDownloads(count) {
    while ((await interruptedDownloads()).length < count) {
      await new Promise(resolve => setTimeout(resolve, 50));
    }
    for (const {id} of await interruptedDownloads()) {
      await chrome.downloads.resume(id);
    }
  },
};

// A listener makes the browser start this worker after a restart too.
chrome.runtime.onStartup.addListener(() => {});
