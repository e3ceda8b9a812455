// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#ifndef CONTENT_BROWSER_PAGE_LENGTH_BORROWED_LOAD_H_
#define CONTENT_BROWSER_PAGE_LENGTH_BORROWED_LOAD_H_

#include "net/base/isolation_info.h"

namespace blink {
class StorageKey;
}

namespace url {
class Origin;
}

namespace content {

class NavigationRequest;
class RenderFrameHostImpl;

// A top-level page that a third party made without the network, as about:blank
// or a blob: URL, borrows that third party's load. All its frames are third
// parties, and the lender's page counts as their top level.
namespace page_length {

class Load;

// Return the load that the page of `frame` has borrowed, or that the page which
// `navigation` will commit is going to borrow. Return null if there is none.
Load* GetBorrowedLoad(RenderFrameHostImpl& frame);
Load* GetBorrowedLoad(NavigationRequest& navigation);

// Called before the first document of `frame` gets its keys. `creator` is its
// parent or opener, or null.
void MaybeBorrowLoad(RenderFrameHostImpl& frame, RenderFrameHostImpl* creator);

// Returns `info`, which was computed for `frame`, as it must be if the page has
// borrowed a load.
net::IsolationInfo AdjustForBorrowedLoad(RenderFrameHostImpl& frame,
                                         const net::IsolationInfo& info);

// Corrects the keys that `navigation` is about to commit with. A main frame
// works them out for the page that it has, and not for the one to come.
void AdjustForBorrowedLoad(NavigationRequest& navigation,
                           net::IsolationInfo& info,
                           blink::StorageKey& storage_key);

}  // namespace page_length
}  // namespace content

#endif  // CONTENT_BROWSER_PAGE_LENGTH_BORROWED_LOAD_H_
