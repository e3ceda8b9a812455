// Every way in which a page can make a request. The server's log shows what the
// request carried, so none of these needs the response.

/** @type {(properties: object) => HTMLElement} */
const addLink = properties => addElement('link', properties);

/** @type {(rules: object) => HTMLElement} */
const speculate = rules => addElement('script', {type: 'speculationrules', text: JSON.stringify(rules)});

/** @type {Record<string, (url: string) => unknown>} */
const requests = {
  'fetch': url => fetch(url, {credentials: 'include', mode: 'no-cors'}),
  'preflighted': url => fetch(url, {headers: {'X-Test': '1'}, credentials: 'include'}),
  'keepalive': url => void fetch(url, {credentials: 'include', mode: 'no-cors', keepalive: true}).catch(() => {}),
  'xhr'(url) {
    const request = new XMLHttpRequest();
    request.open('GET', url);
    request.withCredentials = true;
    request.send();
  },
  'image': url => outcome(addElement('img', {src: url})).catch(() => {}),
  'script': url => addElement('script', {src: url}),
  'style': url => addLink({rel: 'stylesheet', href: url}),
  'font': url => void new FontFace('probe', `url("${url}")`).load().catch(() => {}),
  'media': url => addElement('audio', {src: url, preload: 'auto'}),
  'ping': url => addElement('a', {href: '#pinged', ping: url}).click(),
  'beacon': url => navigator.sendBeacon(url),
  'beacon-at-pagehide': url => addEventListener('pagehide', () => navigator.sendBeacon(url)),
  'event-source'(url) {
    const source = new EventSource(url, {withCredentials: true});
    source.onerror = () => source.close();
  },
  'websocket': url => outcome(new WebSocket(url.replace(/^http/, 'ws')), 'message'),
  'preload': url => addLink({rel: 'preload', as: 'image', href: url}),
  'preconnect': url => addLink({rel: 'preconnect', href: url}),
  'prefetch': url => addLink({rel: 'prefetch', href: url}),
  'document-prefetch': url => addLink({rel: 'prefetch', as: 'document', href: url}),
  'speculation-prefetch': url => speculate({prefetch: [{urls: [url]}]}),
  'prerender': url => speculate({prerender: [{urls: [url]}]}),
  'download': url => addElement('a', {href: url, download: 'file'}).click(),
  'frame-download': url => void addElement('iframe', {src: url}),
  'favicon': url => document.head.append(addLink({rel: 'icon', href: url})),
};
