// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#ifndef CONTENT_BROWSER_PAGE_LENGTH_PROCESS_ISOLATION_H_
#define CONTENT_BROWSER_PAGE_LENGTH_PROCESS_ISOLATION_H_

#include "content/browser/embedder_isolation_info.h"

namespace blink {
class StorageKey;
}

namespace content {

class NavigationRequest;

namespace page_length {

// Returns what the SiteInfo of `navigation` should say about its page load:
// Load::GetProcessKey() if its current URL is a third party's, and else
// nothing.
EmbedderIsolationInfo GetProcessIsolation(NavigationRequest& navigation);

// The same for a service worker that is registered under `key`.
EmbedderIsolationInfo GetProcessIsolation(const blink::StorageKey& key);

}  // namespace page_length
}  // namespace content

#endif  // CONTENT_BROWSER_PAGE_LENGTH_PROCESS_ISOLATION_H_
