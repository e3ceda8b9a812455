// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#ifndef CONTENT_BROWSER_PAGE_LENGTH_SESSION_HISTORY_H_
#define CONTENT_BROWSER_PAGE_LENGTH_SESSION_HISTORY_H_

namespace content {

class NavigationEntryImpl;
class NavigationRequest;
class SiteInstanceImpl;

namespace page_length {

// Removes third parties' frames from `entry`, which is a copy for another tab.
void DropThirdPartyFrames(NavigationEntryImpl& entry);

// Returns true if `navigation` returns to the very document that its history
// entry describes, and needs `new_instance` only because the load key is new.
bool ChangesOnlyPageLoad(NavigationRequest& navigation,
                         SiteInstanceImpl& new_instance);

// Returns true if a tab loses its window.name whenever it goes to another site.
bool ClearsWindowNameAcrossSites();

}  // namespace page_length
}  // namespace content

#endif  // CONTENT_BROWSER_PAGE_LENGTH_SESSION_HISTORY_H_
