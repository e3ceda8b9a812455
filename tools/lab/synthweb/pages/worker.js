fetch('/data').then(r => r.text()).then(text => postMessage(JSON.parse(text).length));
