// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#ifndef CONTENT_BROWSER_PAGE_LENGTH_PAGE_LOAD_H_
#define CONTENT_BROWSER_PAGE_LENGTH_PAGE_LOAD_H_

#include <optional>

#include "base/unguessable_token.h"
#include "net/base/isolation_info.h"

namespace url {
class Origin;
}

namespace content {

class NavigationRequest;
class RenderFrameHostImpl;

// Ties load keys (see //net/page_length/load_key.h) to pages and their frames.
// All functions run on the UI thread.
namespace page_length {

// Returns true if a subframe of `origin` would be a third party in the page
// that `frame` is in. Only the top level counts, so the inner frame of A > B >
// A is not one. Neither is a site that the user has exempted.
bool IsThirdPartyInPage(RenderFrameHostImpl& frame, const url::Origin& origin);

// Returns true if a document of `origin` in `frame` is a third party.
bool IsThirdPartyFrame(RenderFrameHostImpl& frame, const url::Origin& origin);

// Returns true if `navigation` will give a main frame a new Page.
bool MakesNewPage(NavigationRequest& navigation);

// Returns the load key of the page that `frame` is in. The policy must be one
// that uses load keys.
base::UnguessableToken GetLoadKey(RenderFrameHostImpl& frame);

// Returns the load key, if any, for an IsolationInfo of `frame`. Every subframe
// navigation has one, since any may be redirected to a third party.
std::optional<base::UnguessableToken> GetIsolationNonce(
    RenderFrameHostImpl& frame,
    const url::Origin& origin,
    net::IsolationInfo::RequestType request_type);

// Returns the nonce for the StorageKey of a document of `origin` in `frame`.
// `nonce` is the caller's, and is kept unless it is a load key.
std::optional<base::UnguessableToken> GetStorageKeyNonce(
    RenderFrameHostImpl& frame,
    const url::Origin& origin,
    const base::UnguessableToken* nonce);

// Return the IsolationInfo for the requests of the document that is in `frame`,
// or that `navigation` is about to commit. It has the page's load key even if
// the document is a first party.
net::IsolationInfo GetIsolationInfoForRequests(RenderFrameHostImpl& frame);
net::IsolationInfo GetIsolationInfoForRequests(NavigationRequest& navigation);

// Called when `navigation` has committed in `frame`. Hands a new
// top-level document the key that its loader factories were made with.
void DidCommitNavigation(RenderFrameHostImpl& frame,
                         NavigationRequest& navigation);

}  // namespace page_length
}  // namespace content

#endif  // CONTENT_BROWSER_PAGE_LENGTH_PAGE_LOAD_H_
